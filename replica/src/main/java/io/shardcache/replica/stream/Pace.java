package io.shardcache.replica.stream;

import java.util.function.LongSupplier;

/** Holds a node's scans for a migration to the operator's rate. Guava's limiter cannot be handed a clock. */
public final class Pace {
    private static final int SLICES_PER_SECOND = 10;

    private final LongSupplier nanos;
    private long bytesPerSecond;
    private double owedBytes;
    private long settledAt;

    public Pace(LongSupplier nanos) {
        this.nanos = nanos;
    }

    /** 0 for no limit. */
    public void setRate(long bytesPerSecond) {
        this.bytesPerSecond = bytesPerSecond;
    }

    /** How large the next slice may be, up to {@code wanted}; 0 if it must wait. */
    public long allowance(long wanted) {
        long now = nanos.getAsLong();
        long slice = 1 + bytesPerSecond / SLICES_PER_SECOND;
        owedBytes = bytesPerSecond == 0
                ? 0
                : Math.max((double) -slice, owedBytes - (now - settledAt) / 1e9 * (double) bytesPerSecond);
        settledAt = now;
        return bytesPerSecond == 0 ? wanted : owedBytes > 0 ? 0 : Math.min(wanted, slice);
    }

    public void spend(long bytes) {
        owedBytes += (double) bytes;
    }
}
