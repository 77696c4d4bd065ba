package io.shardcache.store.memory;

import static java.util.Objects.requireNonNull;

import io.shardcache.store.Entry;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One stripe's segments: by id, in the two eviction queues, and by when their entries expire. */
final class Segments {
    private static final int MAX_ID = (1 << (Long.SIZE - Index.TAG_BITS - Segment.OFFSET_BITS)) - 1;
    /** An entry above this share of a segment gets a segment of its own, which bounds the waste at a segment's end. */
    private static final int LARGE_ENTRY_SHARE = 8;

    private static final int CACHE_LINE_BYTES = 64;

    /** Enough for a small entry. */
    static final int PREFETCHED_LINES = 3;

    /** New entries, which leave unless they are used. */
    final SegmentQueue probation;
    /** Entries that were used. */
    final SegmentQueue protectedQueue;

    private final Arena arena;
    private final BitSet usedIds = new BitSet();
    private final NavigableSet<Segment> byDueTime = new TreeSet<>(
            Comparator.<Segment>comparingLong(segment -> segment.dueAt).thenComparingInt(segment -> segment.id));
    private final Set<Segment> withDeadBytes = new HashSet<>();
    private @Nullable Segment[] byId = new Segment[8];
    private volatile long earliestDueAt = Segment.NOT_DUE;

    Segments(Arena arena, AtomicLong sequences) {
        this.arena = arena;
        probation = new SegmentQueue(false, sequences);
        protectedQueue = new SegmentQueue(true, sequences);
    }

    Segment at(long location) {
        return requireNonNull(byId[(int) (location >>> Segment.OFFSET_BITS)]);
    }

    /** Loads one cache line of an entry. Safe for any location, and while the segments change. */
    long prefetch(long location, int line) {
        @Nullable Segment[] known = byId;
        int id = (int) (location >>> Segment.OFFSET_BITS);
        Segment segment = id < known.length ? known[id] : null;
        return segment == null
                ? 0
                : segment.bytes.get(Math.min(entryAt(location) + line * CACHE_LINE_BYTES, segment.capacity() - 1));
    }

    List<Segment> all() {
        return usedIds.stream().mapToObj(id -> requireNonNull(byId[id])).toList();
    }

    static int entryAt(long location) {
        return (int) location & ((1 << Segment.OFFSET_BITS) - 1);
    }

    SegmentQueue queue(boolean isProtected) {
        return isProtected ? protectedQueue : probation;
    }

    /** The memory to allocate if no open segment has room for an entry. */
    int allocationFor(int entryBytes) {
        int shared = arena.segmentBytes();
        return entryBytes > shared / LARGE_ENTRY_SHARE ? entryBytes : shared;
    }

    /** A segment with room for an entry at its end, or null if there is no memory. */
    @Nullable
    Segment withRoom(boolean isProtected, int entryBytes) {
        SegmentQueue queue = queue(isProtected);
        int allocation = allocationFor(entryBytes);
        boolean isShared = allocation != entryBytes;
        Segment segment = isShared ? queue.withRoom(entryBytes) : null;
        if (segment != null) {
            return segment;
        }
        int id = usedIds.nextClearBit(1);
        ByteBuffer bytes = id > MAX_ID ? null : arena.allocate(allocation);
        if (bytes == null) {
            return null;
        }
        if (id == byId.length) {
            byId = Arrays.copyOf(byId, 2 * id);
        }
        segment = new Segment(id, bytes);
        usedIds.set(id);
        byId[id] = segment;
        queue.add(segment);
        if (isShared) {
            queue.open = segment;
        }
        return segment;
    }

    void markDead(Segment segment, int entry) {
        if (segment.deadBytes == 0) {
            withDeadBytes.add(segment);
        }
        segment.markDead(entry);
    }

    /** An open segment stays, or a key that is set and deleted in turn would cost an allocation each time. */
    void freeIfEmpty(Segment segment) {
        if (segment.deadBytes < segment.end) {
            return;
        }
        if (queue(segment.isProtected).open == segment) {
            rewind(segment);
        } else {
            detach(segment);
            free(segment);
        }
    }

    /** Takes a segment out of its queue. It must then join one, or be freed. */
    void detach(Segment segment) {
        queue(segment.isProtected).remove(segment);
    }

    /** Makes a segment count as empty. Its bytes stay until they are overwritten. */
    void rewind(Segment segment) {
        segment.end = 0;
        segment.deadBytes = 0;
        withDeadBytes.remove(segment);
        setDueAt(segment, Segment.NOT_DUE);
    }

    void free(Segment segment) {
        rewind(segment);
        byId[segment.id] = null;
        usedIds.clear(segment.id);
        arena.release(segment.bytes);
    }

    void freeAll() {
        for (Segment segment : byId) {
            if (segment != null) {
                detach(segment);
                free(segment);
            }
        }
    }

    /** The segment with the largest share of dead bytes, if that is at least one part in {@code parts}. */
    @Nullable
    Segment emptiest(int parts) {
        Segment best = null;
        double bestShare = 1.0 / parts;
        for (Segment segment : withDeadBytes) {
            double share = (double) segment.deadBytes / segment.capacity();
            if (share >= bestShare) {
                best = segment;
                bestShare = share;
            }
        }
        return best;
    }

    long deadBytes() {
        return withDeadBytes.stream().mapToLong(segment -> segment.deadBytes).sum();
    }

    void noteDeadline(Segment segment, long deadline) {
        if (deadline != Entry.NEVER && deadline < segment.dueAt) {
            setDueAt(segment, deadline);
        }
    }

    void setDueAt(Segment segment, long dueAt) {
        if (segment.dueAt == dueAt) {
            return;
        }
        byDueTime.remove(segment);
        segment.dueAt = dueAt;
        if (dueAt != Segment.NOT_DUE) {
            byDueTime.add(segment);
        }
        earliestDueAt = byDueTime.isEmpty() ? Segment.NOT_DUE : byDueTime.first().dueAt;
    }

    /** May be read without the stripe's lock. */
    long earliestDueAt() {
        return earliestDueAt;
    }

    @Nullable
    Segment due(long now) {
        return earliestDueAt <= now ? byDueTime.first() : null;
    }
}
