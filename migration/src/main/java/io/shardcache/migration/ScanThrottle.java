package io.shardcache.migration;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.primitives.Longs;
import io.shardcache.cluster.env.Environment;
import io.shardcache.replica.ServingCopy;
import java.time.Duration;

/** Spaces out the slices of a scan. While clients are there, slices are short, and get an eighth of the time. */
final class ScanThrottle {
    static final int ENTRIES_PER_SLICE = 2048;
    static final int BYTES_PER_SLICE = 256 * 1024;

    private static final int ENTRIES_PER_SHORT_SLICE = 512;
    private static final int PAUSE_PER_SLICE = 7;
    private static final long MIN_PAUSE_NANOS = MILLISECONDS.toNanos(1);
    private static final long MAX_PAUSE_NANOS = MILLISECONDS.toNanos(50);
    private static final long BUSY_NANOS = MILLISECONDS.toNanos(50);

    private final Environment environment;
    private final ServingCopy serving;
    private long busyUntil;
    private long sliceBeganAt;

    ScanThrottle(Environment environment, ServingCopy serving) {
        this.environment = environment;
        this.serving = serving;
    }

    boolean hasClients() {
        if (serving.takeUse()) {
            busyUntil = environment.nanos() + BUSY_NANOS;
        }
        return environment.nanos() < busyUntil;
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
        sliceBeganAt = environment.nanos();
        return new Slice(hasClients() ? ENTRIES_PER_SHORT_SLICE : ENTRIES_PER_SLICE, maxBytes);
    }

    /** Even without a pause it is scheduled, since a task that keeps submitting itself would keep the thread from its sockets. */
    void schedule(Runnable slice, boolean mustPause) {
        long pause = Longs.constrainToRange(
                PAUSE_PER_SLICE * (environment.nanos() - sliceBeganAt), MIN_PAUSE_NANOS, MAX_PAUSE_NANOS);
        environment.schedule(slice, Duration.ofNanos(mustPause || hasClients() ? pause : 0));
    }
}
