package io.shardcache.bench.load;

import com.google.common.collect.Iterators;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/** A workload for one server, built beforehand so that the generator costs little. */
public final class Traffic implements Closeable {

    private static final long PREPARED_BYTES = 400_000_000;
    private static final int FILL_DEPTH = 100;
    private static final long MAX_NANOS_PER_CALL = 20_000;

    private final int depth;
    private final Callers callers;
    private final Iterator<Batch> batches;

    /** The requests of a workload, for any server of one protocol. */
    public static final class Prepared {
        private final Workload workload;
        private final boolean mayMiss;
        private final List<Batch> batches;

        /** Unless the server is known to evict, a miss is a wrong reply. */
        public Prepared(Endpoint server, Workload workload, boolean mayMiss) {
            this.workload = workload;
            this.mayMiss = mayMiss;
            // Where keys are evicted, the SETs of one cycle must cover more of them than fit.
            long requests = (mayMiss ? 15L : 3L) * workload.keys();
            SplittableRandom random = new SplittableRandom(1);
            Batch.Builder all = new Batch.Builder();
            for (long built = 0; built < requests && all.bytes() < PREPARED_BYTES; built += workload.depth()) {
                for (int count = 0; count < workload.depth(); count++) {
                    server.add(
                            all,
                            random.nextInt(workload.keys()),
                            workload.valueBytes(),
                            random.nextInt(100) < workload.getPercent());
                }
                all.endBatch();
            }
            batches = all.build(true);
        }
    }

    /** Stores every key. */
    public Traffic(Endpoint server, Prepared requests) throws IOException {
        Workload workload = requests.workload;
        depth = workload.depth();
        store(server, 0, workload.keys(), workload.valueBytes());
        batches = Iterators.cycle(requests.batches);
        callers = new Callers(server, workload.connections(), requests.mayMiss);
    }

    public static void store(Endpoint server, int fromKey, int toKey, int valueBytes) throws IOException {
        try (Callers callers = new Callers(server, 1, false)) {
            for (int first = fromKey; first < toKey; first += FILL_DEPTH) {
                Batch.Builder fill = new Batch.Builder();
                IntStream.range(first, Math.min(toKey, first + FILL_DEPTH))
                        .forEach(key -> server.add(fill, key, valueBytes, false));
                callers.call(fill.build(false).get(0));
            }
        }
    }

    /** Requests a second, when each connection sends its next batch as soon as the last is answered. */
    public double closedLoop(Duration length) throws IOException {
        long start = System.nanoTime();
        long[] sentAndAnswered = {callers.all.size(), 0};
        for (Caller caller : callers.all) {
            caller.send(batches.next(), 0);
        }
        while (sentAndAnswered[1] < sentAndAnswered[0]) {
            boolean goesOn = System.nanoTime() - start < length.toNanos();
            callers.poll(caller -> {
                sentAndAnswered[1]++;
                if (goesOn) {
                    sentAndAnswered[0]++;
                    caller.send(batches.next(), 0);
                }
            });
        }
        return 1e9 * (double) (sentAndAnswered[1] * depth) / (double) (System.nanoTime() - start);
    }

    /**
     * Sends at a fixed rate, and records in microseconds how long after it was due each batch was answered.
     *
     * @return the generator's own longest pause, less an allowance for the calls that it was handling
     */
    public Duration openLoop(double batchesPerSecond, Duration length, Histogram micros) throws IOException {
        ArrayDeque<Caller> idle = new ArrayDeque<>(callers.all);
        long[] handled = {0};
        Callers.Listener answered = caller -> {
            micros.recordValue((System.nanoTime() - caller.dueAt()) / 1000);
            idle.add(caller);
            handled[0]++;
        };
        double intervalNanos = 1e9 / batchesPerSecond;
        long total = Math.round((double) length.toNanos() / intervalNanos);
        long start = System.nanoTime();
        long now = start;
        long longestPause = 0;
        for (long sent = 0; sent < total || idle.size() < callers.all.size(); callers.poll(answered)) {
            long last = now;
            now = System.nanoTime();
            longestPause = Math.max(longestPause, now - last - handled[0] * MAX_NANOS_PER_CALL);
            handled[0] = 0;
            long due = Math.min(total, 1 + (long) ((double) (now - start) / intervalNanos));
            for (; sent < due && !idle.isEmpty(); sent++) {
                handled[0]++;
                idle.remove().send(batches.next(), start + (long) ((double) sent * intervalNanos));
            }
        }
        return Duration.ofNanos(Math.max(longestPause, System.nanoTime() - now - handled[0] * MAX_NANOS_PER_CALL));
    }

    @Override
    public void close() throws IOException {
        callers.close();
    }
}
