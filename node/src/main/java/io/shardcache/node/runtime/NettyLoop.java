package io.shardcache.node.runtime;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Ticker;
import io.shardcache.engine.EventLoop;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;

/** A worker's event loop and the node's ticker, as its router sees them. */
record NettyLoop(ScheduledExecutorService thread, Ticker ticker) implements EventLoop {
    @Override
    public void execute(Runnable task) {
        thread.execute(task);
    }

    @Override
    public long nanos() {
        return ticker.read();
    }

    @Override
    public Runnable schedule(Runnable task, long delayNanos) {
        ScheduledFuture<?> timer = thread.schedule(task, delayNanos, NANOSECONDS);
        return () -> timer.cancel(false);
    }
}
