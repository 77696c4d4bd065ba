package io.shardcache.engine.logging;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Bounds how often one kind of log line is written. The first is written at once. Of those that follow within ten seconds,
 * only the last is written, when that time is over, and it says how many were left out. Thread-safe.
 *
 * <pre>{@code
 * throttle.log(leftOut -> LOG.warn("Cannot forward: {}{}", reason, leftOut));
 * }</pre>
 */
public final class LogThrottle {
    private static final Executor AFTER_TEN_SECONDS = CompletableFuture.delayedExecutor(10, SECONDS, Runnable::run);

    private final int burst;
    private final Executor afterInterval;

    private long linesInInterval;
    private @Nullable Consumer<String> lastHeldBack;

    public LogThrottle() {
        this(1);
    }

    /** Writes this many lines at once before it holds any back. */
    public LogThrottle(int burst) {
        this(burst, AFTER_TEN_SECONDS);
    }

    LogThrottle(int burst, Executor afterInterval) {
        this.burst = burst;
        this.afterInterval = afterInterval;
    }

    /** {@code line} is given a text to append, which is often empty. It may run later, on another thread, or never. */
    public void log(Consumer<String> line) {
        synchronized (this) {
            if (linesInInterval++ == 0) {
                afterInterval.execute(this::endInterval);
            }
            if (linesInInterval > burst) {
                lastHeldBack = line;
                return;
            }
        }
        line.accept("");
    }

    private void endInterval() {
        Consumer<String> line;
        long leftOut;
        synchronized (this) {
            line = lastHeldBack;
            if (line == null) {
                linesInInterval = 0;
                return;
            }
            leftOut = linesInInterval - burst - 1;
            lastHeldBack = null;
            // The cause may last, so the next interval begins with its burst used up.
            linesInInterval = burst;
            afterInterval.execute(this::endInterval);
        }
        line.accept(leftOut == 0 ? "" : " (left out " + leftOut + " more of this kind)");
    }
}
