package io.shardcache.node.door;

import com.google.common.base.Ticker;
import io.shardcache.node.metrics.Metrics;
import io.shardcache.node.settings.Settings;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.function.LongSupplier;

/** The bounds that hold across all of a node's workers. Thread-safe. */
public final class SharedBudgets {
    private static final int MAX_INDEX_SPOOLS = 4;

    private final BufferBudget clientBudget;
    /** Apart from the clients', or two nodes full of uploads for each other could never take them. */
    final BufferBudget peerBudget;

    final Semaphore indexSpools = new Semaphore(MAX_INDEX_SPOOLS);

    public SharedBudgets(Settings settings, Metrics metrics) {
        clientBudget = new BufferBudget(settings.bufferBytes);
        peerBudget = new BufferBudget(settings.bufferBytes);
        metrics.gauge(
                "buffer_bytes",
                "Memory held for large messages in transit",
                () -> clientBudget.used() + peerBudget.used());
    }

    /** A new connection's share of the clients' budget. */
    public MemoryAccount newAccount(LongSupplier heldBytes, ScheduledExecutorService loop, Runnable wake, Ticker ticker) {
        return new MemoryAccount(clientBudget, heldBytes, loop, wake, ticker);
    }
}
