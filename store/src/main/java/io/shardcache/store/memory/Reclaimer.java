package io.shardcache.store.memory;

import io.shardcache.store.WhenFull;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

/**
 * Chooses what gives way when memory runs out, across all stripes: first expired entries, then dead space, and only
 * then live entries, the oldest segment of any stripe first. It holds no lock between its steps.
 */
final class Reclaimer {
    /** Compacting for less than an eighth would copy each byte many times over, to put off one eviction. */
    private static final int PARTS_BEFORE_EVICTING = 8;
    /** A refused write is worse than a slow one. */
    private static final int PARTS_BEFORE_REJECTING = 256;

    private static final int PARTS_IN_THE_BACKGROUND = 2;
    private static final int PROBATION_SHARE = 10;
    /** These bound how long one write can be kept waiting by steps that free nothing. */
    private static final int MAX_FRUITLESS_EXPIRY_STEPS = 64;

    private static final int MAX_FRUITLESS_STEPS = 256;

    private final Arena arena;
    private final List<Sweeper> sweepers;
    private final WhenFull whenFull;
    private final InstantSource clock;
    private final AtomicInteger nextInTheBackground = new AtomicInteger();
    private volatile boolean isFollowing;

    Reclaimer(Arena arena, List<Sweeper> sweepers, WhenFull whenFull, InstantSource clock) {
        this.arena = arena;
        this.sweepers = sweepers;
        this.whenFull = whenFull;
        this.clock = clock;
    }

    /**
     * Works towards room for a write that lacked {@code bytes}.
     *
     * @return whether the write is worth another try
     */
    boolean makeRoom(int stripe, int bytes, boolean isWorthEvicting) {
        boolean evicts = isWorthEvicting && mayEvict();
        long now = now();
        boolean fitsInASharedSegment = bytes == arena.segmentBytes();
        int parts = evicts ? PARTS_BEFORE_EVICTING : PARTS_BEFORE_REJECTING;
        if (fitsInASharedSegment && sweepers.get(stripe).compact(parts)) {
            return true;
        }
        int fruitlessSteps = 0;
        for (long available = arena.available(); available < bytes; ) {
            boolean stepped = (fruitlessSteps < MAX_FRUITLESS_EXPIRY_STEPS
                            && anyStripe(stripe, each -> each.expire(now)))
                    || ((evicts || deadBytes() >= bytes - available) && anyStripe(stripe, each -> each.compact(parts)))
                    || (evicts && evictOldest(fruitlessSteps < MAX_FRUITLESS_STEPS, now));
            if (!stepped) {
                return arena.available() >= bytes || (fitsInASharedSegment && fruitlessSteps > 0);
            }
            long before = available;
            available = arena.available();
            fruitlessSteps = available > before ? 0 : fruitlessSteps + 1;
        }
        return true;
    }

    /** One step of maintenance. Returns whether it found any. */
    boolean tidy() {
        long now = now();
        int start = nextInTheBackground.getAndIncrement() & (sweepers.size() - 1);
        boolean isOverLimit = arena.tighten();
        int parts = isOverLimit ? PARTS_BEFORE_EVICTING : PARTS_IN_THE_BACKGROUND;
        return anyStripe(start, each -> each.expire(now))
                || anyStripe(start, each -> each.compact(parts))
                || (isOverLimit && mayEvict() && evictOldest(true, now));
    }

    void setFollowing(boolean following) {
        isFollowing = following;
    }

    boolean mayEvict() {
        return whenFull == WhenFull.EVICT && !isFollowing;
    }

    private long now() {
        return isFollowing ? Stripe.BEFORE_ANY_DEADLINE : clock.millis();
    }

    private long deadBytes() {
        return sweepers.stream().mapToLong(Sweeper::deadBytes).sum();
    }

    private boolean anyStripe(int first, Predicate<Sweeper> step) {
        for (int turn = 0; turn < sweepers.size(); turn++) {
            if (step.test(sweepers.get((first + turn) % sweepers.size()))) {
                return true;
            }
        }
        return false;
    }

    private boolean evictOldest(boolean spareUsed, long now) {
        long probationBytes = 0;
        for (Sweeper sweeper : sweepers) {
            probationBytes += sweeper.queue(false).bytes();
        }
        boolean preferProtected = probationBytes <= arena.limit() / PROBATION_SHARE;
        return evictOldest(preferProtected, spareUsed, now) || evictOldest(!preferProtected, spareUsed, now);
    }

    private boolean evictOldest(boolean fromProtected, boolean spareUsed, long now) {
        Sweeper oldest = null;
        long oldestSequence = SegmentQueue.NO_SEGMENT;
        for (Sweeper sweeper : sweepers) {
            long sequence = sweeper.queue(fromProtected).oldestSequence();
            if (sequence < oldestSequence) {
                oldest = sweeper;
                oldestSequence = sequence;
            }
        }
        if (oldest != null) {
            // If another thread emptied that queue first, that was progress too.
            oldest.evict(fromProtected, spareUsed, now);
        }
        return oldest != null;
    }
}
