package io.shardcache.engine;

import java.util.concurrent.Executor;

/** The thread and the clock of one router. */
public interface EventLoop extends Executor {
    /** Never goes back, and says nothing about the time of day. */
    long nanos();

    /** Returns what cancels the task. */
    Runnable schedule(Runnable task, long delayNanos);
}
