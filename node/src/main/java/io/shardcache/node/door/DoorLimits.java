package io.shardcache.node.door;

import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Settings;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/** The bounds that hold across all of a node's workers. Thread-safe. */
public final class DoorLimits {
    private static final int MAX_INDEX_SPOOLS = 4;

    final BufferBudget clientBudget;
    /** Apart from the clients', or two nodes full of uploads for each other could never take them. */
    final BufferBudget peerBudget;

    final AtomicInteger connections = new AtomicInteger();
    final Semaphore indexSpools = new Semaphore(MAX_INDEX_SPOOLS);

    public DoorLimits(Settings settings, Metrics metrics) {
        clientBudget = new BufferBudget(settings.bufferBytes);
        peerBudget = new BufferBudget(settings.bufferBytes);
        metrics.gauge("connections", "Open connections", connections::get);
        metrics.gauge(
                "buffer_bytes",
                "Memory held for large messages in transit",
                () -> clientBudget.used() + peerBudget.used());
    }
}
