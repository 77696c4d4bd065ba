package io.shardcache.replica;

import com.google.common.primitives.Longs;

/** The lease that a primary holds from one backup. It asks for a longer one where round trips are too slow for the usual length to last. */
final class HeldLease {
    private static final int ROUND_TRIPS_PER_LEASE = 4;

    /** Only the fastest of so many counts, so that a short stall does not slow the next failover. */
    private static final int SAMPLES = 8;

    private final ReplicaOptions options;
    private final long[] roundTrips = new long[SAMPLES];
    private int samples;
    private long until = ServingCopy.NO_LEASE;
    private long refusedSince = Long.MAX_VALUE;

    HeldLease(ReplicaOptions options) {
        this.options = options;
    }

    long until() {
        return until;
    }

    /** The length to ask for. It doubles, since a backup with a disk must store each new length. */
    long length() {
        long needed = ROUND_TRIPS_PER_LEASE * Longs.min(roundTrips);
        long length = options.lease().toNanos();
        while (length < needed && length < options.timeoutNanos()) {
            length *= 2;
        }
        return Math.min(length, options.timeoutNanos());
    }

    /** It is counted from before the request, and cut by a tenth in case the other's clock runs faster. */
    void granted(long askedAt, long length, long now) {
        until = Math.max(until, length == 0 ? ServingCopy.NO_LEASE : askedAt + length - length / 10);
        roundTrips[samples] = now - askedAt;
        samples = (samples + 1) % SAMPLES;
    }

    void answered(boolean isGranted, long now) {
        refusedSince = isGranted ? Long.MAX_VALUE : Math.min(refusedSince, now);
    }

    /** When the backup first refused a lease since the last that it granted, as it does while it cannot store the length. */
    long refusedSince() {
        return refusedSince;
    }

    void clear() {
        refusedSince = Long.MAX_VALUE;
        until = ServingCopy.NO_LEASE;
    }
}
