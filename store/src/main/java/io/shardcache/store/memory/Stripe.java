package io.shardcache.store.memory;

import static java.util.Objects.requireNonNull;

import io.shardcache.store.ChangeListener;
import io.shardcache.store.Content;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.StoreStats;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A share of the keys: an index over segments, and the operations on one key. Its monitor guards all of it. */
final class Stripe {
    /** Results of {@link #update}. A positive result is the memory that it could not get. */
    static final int WRITTEN = 0;

    static final int DECLINED = -1;
    static final int NEVER_FITS = -2;

    /** The time in a copy that follows another. */
    static final long BEFORE_ANY_DEADLINE = 0;

    private static final int SLOTS_PER_SCAN_STEP = 256;

    final Segments segments;

    private final Arena arena;
    private final KeyHasher hasher;
    private final InstantSource clock;
    private final EntryView view = new EntryView();
    private byte[] keyScratch = new byte[64];
    private volatile Index index;
    private volatile boolean closed;
    private @Nullable ChangeListener listener;
    private boolean isFollowing;
    private long evictions;
    private long expirations;

    @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping the loads
    private long prefetchSink;

    Stripe(Arena arena, KeyHasher hasher, InstantSource clock, AtomicLong sequences) {
        this.arena = arena;
        this.hasher = hasher;
        this.clock = clock;
        segments = new Segments(arena, sequences);
        index = new Index(requireNonNull(arena.allocate(Index.bytesFor(Index.MIN_CAPACITY))));
    }

    synchronized boolean read(Key key, long hash, boolean countsAsUse, Consumer<Entry> reader) {
        if (find(key, hash) == Index.NONE) {
            return false;
        }
        int uses = view.segment().uses(view.offset());
        if (countsAsUse && uses < Segment.MAX_USES) {
            view.segment().setUses(view.offset(), uses + 1);
        }
        reader.accept(view);
        return true;
    }

    synchronized int update(Key key, long hash, Content.Source update) {
        int slot = find(key, hash);
        Content write = update.apply(slot == Index.NONE ? null : view);
        if (write == null || (write.isRemoval() && slot == Index.NONE)) {
            return DECLINED;
        } else if (write.isRemoval()) {
            removeViewed(key, slot);
            return WRITTEN;
        }
        int result = slot == Index.NONE ? insert(key, hash, write) : replace(key, hash, slot, write);
        if (result == WRITTEN && listener != null) {
            listener.written(key, view);
        }
        return result;
    }

    /** Visits the entries of a few tags from {@code fromTag} on, and returns the first tag that it has not covered. */
    synchronized long scan(long fromTag, long endTag, boolean showsExpired, Predicate<Entry> visitor) {
        checkOpen();
        long now = now();
        long toTag = Math.min(endTag, index.rangeEnd(fromTag, SLOTS_PER_SCAN_STEP));
        long[] slots = index.range(fromTag, toTag);
        prefetch(slots);
        for (long packed : slots) {
            if (Index.tagOf(packed) >= toTag) {
                break;
            }
            show(Index.locationOf(packed));
            if ((showsExpired || !view.segment().hasExpired(view.offset(), now)) && !visitor.test(view)) {
                toTag = Index.tagOf(packed) + 1L;
            }
        }
        return toTag;
    }

    /** Takes no lock; the caller pins the arena. The result means nothing. */
    long prefetchSlot(long hash) {
        return closed ? 0 : index.prefetch(Index.tagOf(hash));
    }

    /** Takes no lock; the caller pins the arena. The entry is probably there. */
    long guessLocation(long hash) {
        return closed ? 0 : index.guessLocation(Index.tagOf(hash));
    }

    synchronized boolean shrinkIndex() {
        return !closed && index.isSparse() && resizeIndex();
    }

    synchronized StoreStats addTo(StoreStats sum) {
        return new StoreStats(
                sum.entries() + index.size(),
                sum.usedBytes(),
                sum.limitBytes(),
                sum.evictions() + evictions,
                sum.expirations() + expirations);
    }

    /** 0 for a missing key. */
    synchronized int sizeOf(Key key, long hash) {
        return find(key, hash) == Index.NONE ? 0 : view.segment().size(view.offset());
    }

    synchronized void evict(Key key, long hash) {
        int slot = find(key, hash);
        if (slot != Index.NONE) {
            removeViewed(key, slot);
            evictions++;
        }
    }

    /** The size of the entries that eviction would spare for now: the protected ones, and those that have been read on probation. */
    synchronized long bytesInUseBesides(Key key) {
        long bytes = 0;
        for (Segment segment : segments.all()) {
            for (int entry = 0; entry < segment.end; entry += segment.size(entry)) {
                if (!segment.isDead(entry)
                        && (segment.isProtected || segment.uses(entry) > 0)
                        && !segment.hasKey(entry, key)) {
                    bytes += segment.size(entry);
                }
            }
        }
        return bytes;
    }

    synchronized int indexBytes() {
        return index.table().capacity();
    }

    synchronized void setRole(boolean leads, @Nullable ChangeListener listener) {
        this.listener = listener;
        isFollowing = !leads;
    }

    synchronized void clear() {
        checkOpen();
        segments.freeAll();
        Index old = index;
        index = new Index(arena.allocateInPlaceOfLarger(Index.bytesFor(Index.MIN_CAPACITY)));
        arena.release(old.table());
    }

    synchronized void close() {
        if (!closed) {
            closed = true;
            segments.freeAll();
            arena.release(index.table());
        }
    }

    /** Drops an entry that a sweep met. The caller holds the lock, and frees the segment if that leaves it empty. */
    void drop(Segment segment, int entry, boolean hasExpired) {
        if (listener != null && listener.isListening(segment.keyspace(entry))) {
            listener.removed(view.moveTo(segment, entry).key(), view);
        }
        long hash = hashOf(segment, entry);
        index.remove(index.slotOf(Index.tagOf(hash), segment.locationOf(entry)));
        segments.markDead(segment, entry);
        if (hasExpired) {
            expirations++;
        } else {
            evictions++;
            if (!segment.isProtected) {
                index.rememberGhost(hash);
            }
        }
    }

    /** Moves an entry to the end of a segment, which may be its own. The caller holds the lock. */
    void move(Segment from, int entry, Segment to) {
        int size = from.size(entry);
        int tag = Index.tagOf(hashOf(from, entry));
        index.relocate(index.slotOf(tag, from.locationOf(entry)), tag, to.locationOf(to.end));
        segments.noteDeadline(to, from.deadline(entry));
        to.append(from, entry, size);
    }

    /** Returns the key's slot and points the view at its entry. An expired entry is removed instead. */
    private int find(Key key, long hash) {
        checkOpen();
        int tag = Index.tagOf(hash);
        for (int slot = index.first(tag); slot != Index.NONE; slot = index.next(slot, tag)) {
            show(index.location(slot));
            if (view.segment().hasKey(view.offset(), key)) {
                long deadline = view.deadline();
                if (deadline == Entry.NEVER || deadline > now()) {
                    return slot;
                }
                removeViewed(key, slot);
                expirations++;
                break;
            }
        }
        return Index.NONE;
    }

    private int insert(Key key, long hash, Content write) {
        if (index.isFull() && !(index.canGrow() && resizeIndex())) {
            return index.canGrow() ? Index.bytesFor(index.idealCapacity()) : NEVER_FITS;
        }
        int size = Segment.sizeOf(key, write);
        Segment segment = segments.withRoom(index.isGhost(hash), size);
        if (segment == null) {
            return segments.allocationFor(size);
        }
        index.insert(Index.tagOf(hash), segment.locationOf(segment.end));
        boolean isCopied = write.version() != 0;
        segment.write(
                segment.end,
                key,
                write,
                isCopied ? write.version() : 1,
                isCopied ? write.createdAt() : clock.millis(),
                0);
        view.moveTo(segment, segment.end);
        segment.end += size;
        segments.noteDeadline(segment, write.deadline());
        return WRITTEN;
    }

    private int replace(Key key, long hash, int slot, Content write) {
        Segment old = view.segment();
        int oldEntry = view.offset();
        boolean isCopied = write.version() != 0;
        long version = isCopied ? write.version() : view.version() % Entry.MAX_VERSION + 1;
        long createdAt = isCopied ? write.createdAt() : view.createdAt();
        int size = Segment.sizeOf(key, write);
        if (size == old.size(oldEntry)) {
            old.write(oldEntry, key, write, version, createdAt, old.uses(oldEntry));
            segments.noteDeadline(old, write.deadline());
            return WRITTEN;
        }
        Segment segment = segments.withRoom(old.isProtected, size);
        if (segment == null) {
            return segments.allocationFor(size);
        }
        index.relocate(slot, Index.tagOf(hash), segment.locationOf(segment.end));
        segment.write(segment.end, key, write, version, createdAt, old.uses(oldEntry));
        view.moveTo(segment, segment.end);
        segment.end += size;
        segments.noteDeadline(segment, write.deadline());
        segments.markDead(old, oldEntry);
        segments.freeIfEmpty(old);
        return WRITTEN;
    }

    private void removeViewed(Key key, int slot) {
        if (listener != null) {
            listener.removed(key, view);
        }
        index.remove(slot);
        segments.markDead(view.segment(), view.offset());
        segments.freeIfEmpty(view.segment());
    }

    private boolean resizeIndex() {
        int bytes = Index.bytesFor(index.idealCapacity());
        ByteBuffer table = bytes < indexBytes() ? arena.allocateInPlaceOfLarger(bytes) : arena.allocate(bytes);
        if (table == null) {
            return false;
        }
        Index resized = new Index(table);
        index.copyTo(resized);
        Index old = index;
        index = resized;
        arena.release(old.table());
        return true;
    }

    /** Entries in the order of hashes lie all over the memory, and this lets their cache misses overlap. */
    private void prefetch(long[] slots) {
        long loaded = 0;
        for (long packed : slots) {
            for (int line = 0; line < Segments.PREFETCHED_LINES; line++) {
                loaded += segments.prefetch(Index.locationOf(packed), line);
            }
        }
        prefetchSink = loaded;
    }

    private void show(long location) {
        view.moveTo(segments.at(location), Segments.entryAt(location));
    }

    private long hashOf(Segment segment, int entry) {
        int keySize = segment.keySize(entry);
        if (keyScratch.length < keySize) {
            keyScratch = new byte[keySize];
        }
        return hasher.hash(segment.keyspace(entry), segment.copyKey(entry, keyScratch), keySize);
    }

    private long now() {
        return isFollowing ? BEFORE_ANY_DEADLINE : clock.millis();
    }

    private void checkOpen() {
        if (closed) {
            throw new IllegalStateException("the store is closed");
        }
    }
}
