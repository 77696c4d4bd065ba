package io.shardcache.migration;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.cluster.env.Environment;
import io.shardcache.replica.ServingCopy;
import java.time.Duration;

/** Spaces out the slices of a scan. A slice takes about a millisecond, and gets a quarter of the time while clients are there. */
final class Courtesy {
    static final int ENTRIES_PER_SLICE = 2048;

    private static final Duration PAUSE = Duration.ofMillis(3);
    private static final long BUSY_NANOS = MILLISECONDS.toNanos(20);

    private final Environment environment;
    private final ServingCopy serving;
    private long busyUntil;

    Courtesy(Environment environment, ServingCopy serving) {
        this.environment = environment;
        this.serving = serving;
    }

    boolean hasClients() {
        if (serving.takeUse()) {
            busyUntil = environment.nanos() + BUSY_NANOS;
        }
        return environment.nanos() < busyUntil;
    }

    /** Even without a pause it is scheduled, since a task that keeps submitting itself would keep the thread from its sockets. */
    void schedule(Runnable slice, boolean mustPause) {
        environment.schedule(slice, mustPause || hasClients() ? PAUSE : Duration.ZERO);
    }
}
