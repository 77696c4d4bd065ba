package io.shardcache.bench.load;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** An application that reads through the cache, and stores what it missed: Zipf reads, and now and then a scan of keys that are never read again. */
public final class CacheAside {
    private static final int KEYS = 1_000_000;
    private static final double SKEW = 0.99;
    private static final int REQUESTS = 2_000_000;

    /** Of each period's requests, the last ones are a scan. */
    private static final int PERIOD = 500_000;

    private static final int SCAN = 100_000;
    private static final int DEPTH = 100;

    private CacheAside() {}

    /** The share of the Zipf reads that hit, in the second half of the run. */
    public static double hitRate(Endpoint server) throws IOException {
        double[] weights = IntStream.rangeClosed(1, KEYS)
                .mapToDouble(rank -> Math.pow(rank, -SKEW))
                .toArray();
        Arrays.parallelPrefix(weights, Double::sum);
        SplittableRandom random = new SplittableRandom(1);
        long reads = 0;
        long misses = 0;
        try (Callers callers = new Callers(server, 1, true)) {
            for (int done = 0; done < REQUESTS; done += DEPTH) {
                boolean isScan = done % PERIOD >= PERIOD - SCAN;
                int[] keys = isScan
                        ? IntStream.range(KEYS + done, KEYS + done + DEPTH).toArray()
                        : random.doubles(DEPTH, 0, weights[KEYS - 1])
                                .mapToInt(at -> Math.abs(Arrays.binarySearch(weights, at) + 1))
                                .toArray();
                int[] missed = call(callers, server, keys, true).stream()
                        .map(request -> keys[request])
                        .toArray();
                if (missed.length > 0) {
                    call(callers, server, missed, false);
                }
                if (!isScan && done >= REQUESTS / 2) {
                    reads += DEPTH;
                    misses += missed.length;
                }
            }
        }
        return 1 - (double) misses / (double) reads;
    }

    private static BitSet call(Callers callers, Endpoint server, int[] keys, boolean isGet) throws IOException {
        Batch.Builder batch = new Batch.Builder();
        Arrays.stream(keys).forEach(key -> server.add(batch, key, Workload.USUAL.valueBytes(), isGet));
        return callers.call(batch.build(false).get(0)).misses;
    }
}
