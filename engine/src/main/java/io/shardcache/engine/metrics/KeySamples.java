package io.shardcache.engine.metrics;

import io.shardcache.store.Key;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * The keys of a random share of one worker's latest requests, from which an operator learns the hottest. Taking a sample allocates
 * nothing. Only that worker adds to it, and any thread may read it.
 */
public final class KeySamples {
    /** A longer key is known by its start. */
    static final int MAX_KEY_BYTES = 128;

    private static final int REQUESTS_PER_SAMPLE = 64;
    private static final int CAPACITY = 2048;
    private static final long WINDOW_MILLIS = 60_000;

    private final InstantSource clock;
    private final SplittableRandom random = new SplittableRandom();
    private int requestsUntilSample = REQUESTS_PER_SAMPLE;
    private @Nullable Samples samples;

    /** A ring, made for the first sample. */
    private static final class Samples {
        final byte[] keys = new byte[CAPACITY * MAX_KEY_BYTES];
        final int[] sizes = new int[CAPACITY];
        final int[] keyspaces = new int[CAPACITY];
        final long[] times = new long[CAPACITY];
        long count;
        long coveredSince;
    }

    KeySamples(InstantSource clock) {
        this.clock = clock;
    }

    void note(int keyspace, byte[] key) {
        if (--requestsUntilSample == 0) {
            take(keyspace, key);
        }
    }

    /** The estimated requests a second for each sampled key, over the last minute or as much of it as the samples cover. */
    public synchronized Map<Key, Double> rates() {
        Map<Key, Double> rates = new HashMap<>();
        if (samples != null) {
            long now = clock.millis();
            long since = Math.max(now - WINDOW_MILLIS, samples.coveredSince);
            double weight = REQUESTS_PER_SAMPLE * 1000.0 / (double) Math.max(1, now - since);
            for (int at = 0; at < Math.min(CAPACITY, samples.count); at++) {
                if (samples.times[at] >= since) {
                    byte[] key = Arrays.copyOfRange(
                            samples.keys, at * MAX_KEY_BYTES, at * MAX_KEY_BYTES + samples.sizes[at]);
                    rates.merge(new Key(samples.keyspaces[at], key), weight, Double::sum);
                }
            }
        }
        return rates;
    }

    /** The gaps are random, since a fixed one could fall in step with a client's loop. */
    private synchronized void take(int keyspace, byte[] key) {
        requestsUntilSample = 1 + random.nextInt(2 * REQUESTS_PER_SAMPLE - 1);
        if (key.length == 0) {
            return;
        }
        if (samples == null) {
            samples = new Samples();
        }
        int at = (int) (samples.count++ % CAPACITY);
        samples.coveredSince = samples.times[at];
        samples.times[at] = clock.millis();
        samples.keyspaces[at] = keyspace;
        samples.sizes[at] = Math.min(key.length, MAX_KEY_BYTES);
        System.arraycopy(key, 0, samples.keys, at * MAX_KEY_BYTES, samples.sizes[at]);
    }
}
