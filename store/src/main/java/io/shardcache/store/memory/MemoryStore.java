package io.shardcache.store.memory;

import io.shardcache.store.ChangeListener;
import io.shardcache.store.Content;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.StoreStats;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import io.shardcache.store.Write;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.StampedLock;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Entries in off-heap memory, within a limit that covers keys, values, the index and free space.
 *
 * <p>Entries are appended to segments, and a write of the same size goes in place. Eviction is S3-FIFO by segment: a
 * new entry is on probation, and only one that is used there, or that returns soon after its eviction, is protected.
 * So a scan passes through a tenth of the memory and leaves the rest alone.
 *
 * <p>A write that finds no memory lets go of its stripe, reclaims some wherever that hurts least, and starts over.
 */
public final class MemoryStore implements Store {
    public static final long MIN_LIMIT_BYTES = 1 << 20;

    /** The same in every store, so that cursors mean the same in every copy of a shard. */
    private static final int STRIPES = 32;

    private static final int LEADERS_HEADROOM_SHARE = 8;
    private static final int MAINTENANCE_STEPS = 8;
    /** Reached only if other writers keep taking the memory that this one frees. */
    private static final int MAX_WRITE_ATTEMPTS = 1000;

    private final Arena arena;
    private final KeyHasher hasher;
    private final Stripe[] stripes;
    private final Reclaimer reclaimer;
    private volatile long limitBytes;
    private boolean isLeading = true;
    private boolean keepsHeadroom;
    private volatile boolean mayHoldSegments;

    @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping the loads
    private long prefetchSink;

    public MemoryStore(long limitBytes, WhenFull whenFull, InstantSource clock) {
        this(limitBytes, whenFull, clock, new SecureRandom());
    }

    /** The same {@code seeds} give the same order of scans, which the copies of a shard need. */
    public MemoryStore(long limitBytes, WhenFull whenFull, InstantSource clock, RandomGenerator seeds) {
        checkLimit(limitBytes);
        stripes = new Stripe[STRIPES];
        this.limitBytes = limitBytes;
        arena = new Arena(limitBytes, stripes.length);
        hasher = new KeyHasher(seeds);
        AtomicLong sequences = new AtomicLong();
        Arrays.setAll(stripes, unused -> new Stripe(arena, hasher, clock, sequences));
        reclaimer =
                new Reclaimer(arena, Arrays.stream(stripes).map(Sweeper::new).toList(), whenFull, clock);
    }

    @Override
    public boolean read(Key key, Consumer<Entry> reader) {
        return read(key, hash(key), reader);
    }

    /** The same, for a caller that has the key's {@link #hash}. */
    public boolean read(Key key, long hash, Consumer<Entry> reader) {
        return stripes[stripeOf(hash)].read(key, hash, true, reader);
    }

    @Override
    public boolean peek(Key key, Consumer<Entry> reader) {
        long hash = hash(key);
        return stripes[stripeOf(hash)].read(key, hash, false, reader);
    }

    @Override
    public void prefetch(int keyspace, List<byte[]> keys) {
        long[] hashes = new long[keys.size()];
        for (int at = 0; at < hashes.length; at++) {
            hashes[at] = hasher.hash(keyspace, keys.get(at), keys.get(at).length);
        }
        prefetch(hashes, hashes.length);
    }

    /**
     * Takes the first so many results of {@link #hash}, and overwrites them.
     *
     * <p>A lookup spends most of its time on two cache misses, one after the other: the slot, then the entry. Loading many keys'
     * slots and then their entries lets the misses overlap. Taking a lock for each key would prevent that, so these loads race with
     * writers, and their results are thrown away.
     */
    public void prefetch(long[] hashes, int count) {
        StampedLock pin = arena.pin();
        long stamp = pin.tryReadLock();
        if (stamp == 0) {
            return;
        }
        try {
            long loaded = 0;
            for (int at = 0; at < count; at++) {
                loaded += stripes[stripeOf(hashes[at])].prefetchSlot(hashes[at]);
            }
            for (int at = 0; at < count; at++) {
                int stripe = stripeOf(hashes[at]);
                hashes[at] = stripes[stripe].guessLocation(hashes[at]) * STRIPES + stripe;
            }
            // The shorter the loop, the more of its loads the processor has under way at once.
            for (int line = 0; line < Segments.PREFETCHED_LINES; line++) {
                for (int at = 0; at < count; at++) {
                    loaded += stripes[stripeOf(hashes[at])].segments.prefetch(hashes[at] / STRIPES, line);
                }
            }
            if (loaded == Long.MIN_VALUE) {
                prefetchSink = loaded;
            }
        } finally {
            pin.unlockRead(stamp);
        }
    }

    @Override
    public Outcome update(Key key, Update update) {
        return update(key, hash(key), update, true);
    }

    @Override
    public Outcome place(Key key, Write write) {
        return update(key, hash(key), current -> write, false);
    }

    /** As {@link #update}. Neither the store nor its listeners keep the key or the content. */
    public Outcome overwrite(Key key, long hash, Content.Source source) {
        return update(key, hash, source, true);
    }

    private Outcome update(Key key, long hash, Content.Source update, boolean mayEvict) {
        if (key.keyspace() == Key.SEGMENT_CHUNKS && !mayHoldSegments) {
            mayHoldSegments = true;
        }
        int stripe = stripeOf(hash);
        for (int attempt = 0; attempt < MAX_WRITE_ATTEMPTS; attempt++) {
            int result = stripes[stripe].update(key, hash, update);
            if (result == Stripe.WRITTEN) {
                return Outcome.WRITTEN;
            } else if (result == Stripe.DECLINED) {
                return Outcome.DECLINED;
            } else if (result == Stripe.NEVER_FITS || !couldEverFit(result)) {
                break;
            } else if (mayEvict && reclaimer.mayEvict() && !admitEvictingOldValue(key, hash, result)) {
                return Outcome.TOO_LARGE;
            } else if (!reclaimer.makeRoom(stripe, result, mayEvict)) {
                break;
            }
        }
        return Outcome.FULL;
    }

    @Override
    public long scan(long cursor, long end, Predicate<Entry> visitor) {
        return scan(cursor, end, false, visitor);
    }

    @Override
    public long scanKeysAndExpired(long cursor, Predicate<Entry> visitor) {
        return scan(cursor, SCAN_END, true, visitor);
    }

    private long scan(long cursor, long end, boolean showsExpired, Predicate<Entry> visitor) {
        int stripe = (int) Objects.checkIndex(cursor / Index.TAG_COUNT, (long) stripes.length);
        long first = stripe * Index.TAG_COUNT;
        long next = first + stripes[stripe].scan(cursor - first, end - first, showsExpired, visitor);
        return next == stripes.length * Index.TAG_COUNT ? SCAN_END : next;
    }

    @Override
    public int order() {
        return (int) hasher.hash(0, new byte[0], 0) | 1;
    }

    @Override
    public boolean mayHoldSegments() {
        return mayHoldSegments;
    }

    @Override
    public boolean maintain() {
        for (Stripe stripe : stripes) {
            if (stripe.shrinkIndex()) {
                return true;
            }
        }
        for (int step = 0; step < MAINTENANCE_STEPS; step++) {
            if (!reclaimer.tidy()) {
                return step > 0;
            }
        }
        return true;
    }

    @Override
    public synchronized void setMemoryLimit(long bytes) {
        checkLimit(bytes);
        limitBytes = bytes;
        arena.setLimit(isLeading && keepsHeadroom ? bytes - bytes / LEADERS_HEADROOM_SHARE : bytes);
    }

    @Override
    public synchronized void lead(@Nullable ChangeListener listener) {
        setRole(true, listener);
    }

    @Override
    public synchronized void keepHeadroom(boolean keeps) {
        if (keeps != keepsHeadroom) {
            keepsHeadroom = keeps;
            setMemoryLimit(limitBytes);
        }
    }

    @Override
    public synchronized void follow() {
        setRole(false, null);
    }

    @Override
    public void clear() {
        Arrays.stream(stripes).forEach(Stripe::clear);
    }

    private void setRole(boolean leads, @Nullable ChangeListener listener) {
        isLeading = leads;
        for (Stripe stripe : stripes) {
            stripe.setRole(leads, listener);
        }
        reclaimer.setFollowing(!isLeading);
        setMemoryLimit(limitBytes);
    }

    /** As in {@link #stats}, but quick. */
    public long usedBytes() {
        return arena.used();
    }

    @Override
    public StoreStats stats() {
        StoreStats stats = new StoreStats(0, arena.used(), limitBytes, 0, 0);
        for (Stripe stripe : stripes) {
            stats = stripe.addTo(stats);
        }
        return stats;
    }

    @Override
    public void close() {
        Arrays.stream(stripes).forEach(Stripe::close);
        arena.dropSpares();
    }

    /** A value that cannot fit must not empty the store on its way to being refused. */
    private boolean couldEverFit(int bytes) {
        return bytes <= arena.segmentBytes() || bytes <= roomForEntries();
    }

    /** Whether room can be made for an entry without pushing out most of those in use. If so, the old value is evicted if it is in the way. */
    private boolean admitEvictingOldValue(Key key, long hash, int bytes) {
        if (bytes <= arena.segmentBytes()) {
            return true;
        }
        // The old value is freed only after the new one is written. If there is no room for both, it has to be evicted
        // first.
        Stripe stripe = stripes[stripeOf(hash)];
        long room = roomForEntries();
        long both = (long) bytes + stripe.sizeOf(key, hash);
        long needed = both <= room ? both : bytes;
        // Up to half of the room is always fine, so the entries are counted only for a value that is as much work
        // itself.
        if (needed > room / 2 && needed > room - bytesInUseBesides(key) / 2) {
            return false;
        }
        if (both > room) {
            stripe.evict(key, hash);
        }
        return true;
    }

    private long bytesInUseBesides(Key key) {
        return Arrays.stream(stripes)
                .mapToLong(stripe -> stripe.bytesInUseBesides(key))
                .sum();
    }

    private long roomForEntries() {
        return arena.limit()
                - Arrays.stream(stripes).mapToLong(Stripe::indexBytes).sum();
    }

    public long hash(Key key) {
        return hasher.hash(key.keyspace(), key.bytes(), key.bytes().length);
    }

    private int stripeOf(long hash) {
        return (int) hash & (stripes.length - 1);
    }

    public static void checkLimit(long bytes) {
        if (bytes < MIN_LIMIT_BYTES) {
            throw new IllegalArgumentException("the memory limit must be at least 1 MiB, not " + bytes + " bytes");
        }
    }
}
