package io.shardcache.testing;

import static org.awaitility.Awaitility.await;

import com.google.common.base.Ticker;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;

/** A wall clock and a ticker that move only when a test says so. */
public final class TestTime extends Ticker implements InstantSource {
    private final AtomicLong nanos = new AtomicLong();

    public void advance(Duration by) {
        nanos.addAndGet(by.toNanos());
    }

    /** Lets time pass in steps until something that waits for it has happened. */
    public void advanceUntil(Duration step, Callable<Boolean> condition) {
        await().atMost(Duration.ofSeconds(60))
                .pollInterval(Duration.ofMillis(150))
                .until(() -> {
                    boolean holds = condition.call();
                    advance(holds ? Duration.ZERO : step);
                    return holds;
                });
    }

    @Override
    public long read() {
        return nanos.get();
    }

    @Override
    public Instant instant() {
        return Instant.ofEpochSecond(1_800_000_000).plusNanos(nanos.get());
    }
}
