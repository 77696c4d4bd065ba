package io.shardcache.doors.connection;

import com.google.common.base.Ticker;
import io.shardcache.engine.metrics.Meters;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.LongSupplier;

/** The bounds that hold across all of a node's workers. Thread-safe. */
public final class SharedBudgets {

    private final BufferBudget clientBudget;
    /** Apart from the clients', or two nodes full of uploads for each other could never take them. */
    final BufferBudget peerBudget;

    public SharedBudgets(long bufferBytes, Meters metrics) {
        clientBudget = new BufferBudget(bufferBytes);
        peerBudget = new BufferBudget(bufferBytes);
        metrics.gauge(
                "buffer_bytes",
                "Memory held for large messages in transit",
                () -> clientBudget.used() + peerBudget.used());
    }

    /** A new connection's share of the clients' budget. */
    public MemoryAccount newAccount(
            LongSupplier heldBytes, ScheduledExecutorService loop, Runnable wake, Ticker ticker) {
        return new MemoryAccount(clientBudget, heldBytes, loop, wake, ticker);
    }
}
