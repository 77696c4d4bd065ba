package io.shardcache.engine.metrics;

import static java.util.concurrent.TimeUnit.MICROSECONDS;

import com.google.common.util.concurrent.AtomicDouble;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;

/** A histogram of one command's latencies. Only its worker adds to it. */
public final class Latencies {
    /** The buckets' upper bounds. One more bucket takes the rest. */
    public static final List<Long> BOUNDS_MICROS = List.of(
            25L,
            50L,
            100L,
            250L,
            500L,
            1_000L,
            2_500L,
            5_000L,
            10_000L,
            25_000L,
            50_000L,
            100_000L,
            250_000L,
            500_000L,
            1_000_000L,
            2_500_000L,
            5_000_000L);

    public static final int BUCKETS = BOUNDS_MICROS.size() + 1;

    private static final long[] BOUNDS_NANOS =
            BOUNDS_MICROS.stream().mapToLong(MICROSECONDS::toNanos).toArray();

    private final AtomicLongArray counts = new AtomicLongArray(BUCKETS);
    private final AtomicDouble sumSeconds = new AtomicDouble();

    Latencies() {}

    /** Counts several requests that each took this long. */
    public void record(long nanos, int requests) {
        int bucket = 0;
        while (bucket < BOUNDS_NANOS.length && nanos > BOUNDS_NANOS[bucket]) {
            bucket++;
        }
        counts.setOpaque(bucket, counts.getPlain(bucket) + requests);
        sumSeconds.lazySet(sumSeconds.get() + 1e-9 * nanos * requests);
    }

    public long countIn(int bucket) {
        return counts.get(bucket);
    }

    public double sumSeconds() {
        return sumSeconds.get();
    }
}
