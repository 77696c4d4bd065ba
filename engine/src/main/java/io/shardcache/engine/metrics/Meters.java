package io.shardcache.engine.metrics;

import java.util.function.LongSupplier;

/** Where a node's parts publish their figures. Thread-safe. */
public interface Meters {
    /** For one thread to count on. */
    WorkerCounters newCounters();

    void gauge(String name, String description, LongSupplier source);
}
