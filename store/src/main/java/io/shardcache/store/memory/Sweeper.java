package io.shardcache.store.memory;

import io.shardcache.store.Entry;

/**
 * Wins memory back in one stripe, a segment at a time. Each method takes the stripe's lock.
 *
 * <p>No sweep needs spare memory. Survivors move to an open segment; when that is full, the swept segment becomes the
 * open one and the rest slide down inside it.
 */
final class Sweeper {
    /** Keeps a segment with many different deadlines from being walked for each of them. */
    private static final long MIN_MILLIS_BETWEEN_EXPIRY_SWEEPS = 1000;

    private final Stripe stripe;
    private final Segments segments;

    Sweeper(Stripe stripe) {
        this.stripe = stripe;
        this.segments = stripe.segments;
    }

    SegmentQueue queue(boolean isProtected) {
        return segments.queue(isProtected);
    }

    long deadBytes() {
        synchronized (stripe) {
            return segments.deadBytes();
        }
    }

    /** Drops the expired entries of one segment. */
    boolean expire(long now) {
        if (segments.earliestDueAt() > now) {
            return false;
        }
        synchronized (stripe) {
            Segment segment = segments.due(now);
            if (segment == null) {
                return false;
            }
            long earliest = dropExpired(segment, now);
            segments.setDueAt(segment, Math.max(earliest, now + MIN_MILLIS_BETWEEN_EXPIRY_SWEEPS));
            if (segment.deadBytes == segment.end) {
                segments.detach(segment);
                segments.free(segment);
            }
            return true;
        }
    }

    /** Squeezes the dead bytes out of one segment, if they are at least one part in {@code parts} of it. */
    boolean compact(int parts) {
        synchronized (stripe) {
            Segment segment = segments.emptiest(parts);
            if (segment != null) {
                moveLiveEntries(segment, segments.queue(segment.isProtected));
            }
            return segment != null;
        }
    }

    /**
     * Applies S3-FIFO to the oldest segment of a queue: entries that were used move on to the protected queue, and the
     * others are evicted.
     *
     * @param spareUsed false to evict the used entries too
     */
    void evict(boolean fromProtected, boolean spareUsed, long now) {
        synchronized (stripe) {
            Segment segment = segments.queue(fromProtected).oldest();
            if (segment == null) {
                return;
            }
            dropExpired(segment, now);
            // Copying a segment that is nearly all in use would cost much and free little.
            boolean keepWhole = spareUsed && usedBytes(segment) > segment.capacity() - segment.capacity() / 8;
            for (int entry = 0; entry < segment.end; entry += segment.size(entry)) {
                if (segment.isDead(entry)) {
                    continue;
                }
                int uses = segment.uses(entry);
                if (keepWhole || (spareUsed && uses > 0)) {
                    segment.setUses(entry, Math.max(0, uses - 1));
                } else {
                    stripe.drop(segment, entry, false);
                }
            }
            if (keepWhole) {
                segments.detach(segment);
                segments.protectedQueue.add(segment);
            } else {
                moveLiveEntries(segment, segments.protectedQueue);
            }
        }
    }

    /** Returns the earliest deadline that is left. */
    private long dropExpired(Segment segment, long now) {
        long earliest = Segment.NOT_DUE;
        for (int entry = 0; entry < segment.end; entry += segment.size(entry)) {
            if (segment.isDead(entry) || segment.deadline(entry) == Entry.NEVER) {
                continue;
            }
            if (segment.hasExpired(entry, now)) {
                stripe.drop(segment, entry, true);
            } else {
                earliest = Math.min(earliest, segment.deadline(entry));
            }
        }
        return earliest;
    }

    private static int usedBytes(Segment segment) {
        int bytes = 0;
        for (int entry = 0; entry < segment.end; entry += segment.size(entry)) {
            if (!segment.isDead(entry) && segment.uses(entry) > 0) {
                bytes += segment.size(entry);
            }
        }
        return bytes;
    }

    private void moveLiveEntries(Segment segment, SegmentQueue target) {
        int end = segment.end;
        segments.detach(segment);
        segments.rewind(segment);
        for (int entry = 0, size; entry < end; entry += size) {
            size = segment.size(entry);
            if (!segment.isDead(entry)) {
                Segment destination = target.withRoom(size);
                if (destination == null) {
                    destination = segment;
                    target.add(segment);
                    target.open = segment;
                }
                stripe.move(segment, entry, destination);
            }
        }
        if (target.open != segment) {
            segments.free(segment);
        }
    }
}
