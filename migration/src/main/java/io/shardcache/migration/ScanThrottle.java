package io.shardcache.migration;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.cluster.env.Environment;
import io.shardcache.replica.CopyThrottle;
import io.shardcache.replica.ServingCopy;
import java.time.Duration;

/** Spaces out the slices of a scan. While clients are there, slices are short, and each is followed by the rest that the primary's {@link CopyThrottle} asks for. */
final class ScanThrottle {
    static final int ENTRIES_PER_SLICE = 2048;
    static final int BYTES_PER_SLICE = 256 * 1024;

    private static final int ENTRIES_PER_SHORT_SLICE = 512;
    private static final long MIN_PAUSE_NANOS = MILLISECONDS.toNanos(1);

    private static final long RETRY_NANOS = MILLISECONDS.toNanos(5);

    private final Environment environment;
    private final CopyThrottle clients;

    ScanThrottle(Environment environment, ServingCopy serving) {
        this.environment = environment;
        clients = serving.throttle();
    }

    boolean hasClients() {
        return clients.hasClients();
    }

    long restNanos() {
        return clients.restNanos();
    }

    /** Runs work that clients may have to wait for. */
    void charge(Runnable work) {
        long began = environment.nanos();
        work.run();
        clients.worked(began);
    }

    /** What one slice may still visit. */
    static final class Slice {
        private final long maxBytes;
        private int entriesLeft;
        private long bytes;

        private Slice(int entries, long maxBytes) {
            entriesLeft = entries;
            this.maxBytes = maxBytes;
        }

        boolean hasRoom() {
            return entriesLeft > 0 && bytes < maxBytes;
        }

        /** Counts an entry, and returns whether there is room for another. */
        boolean spend(long entryBytes) {
            entriesLeft--;
            bytes += entryBytes;
            return hasRoom();
        }

        long bytes() {
            return bytes;
        }
    }

    Slice beginSlice(long maxBytes) {

        return new Slice(hasClients() ? ENTRIES_PER_SHORT_SLICE : ENTRIES_PER_SLICE, maxBytes);
    }

    /** Even without a pause it is scheduled, since a task that keeps submitting itself would keep the thread from its sockets. */
    void schedule(Runnable slice, boolean mustPause) {
        schedule(slice, mustPause ? RETRY_NANOS : 0);
    }

    void schedule(Runnable slice, long minPauseNanos) {
        long pause = Math.max(minPauseNanos, hasClients() ? Math.max(MIN_PAUSE_NANOS, restNanos()) : 0);
        environment.schedule(() -> charge(slice), Duration.ofNanos(pause));
    }
}
