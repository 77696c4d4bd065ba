package io.shardcache.doors.http;

import io.shardcache.doors.connection.ConnectionGuard;
import io.shardcache.doors.connection.MemoryAccount;
import io.shardcache.doors.connection.NodeParts;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.jspecify.annotations.Nullable;

/** The memory that a connection's current call may hold, and its wait for more. */
final class AsyncMemoryAccount {
    private record Ask(long bytes, Duration maxWait, Promise<Void> granted) {}

    private final MemoryAccount memory;
    private @Nullable Ask ask;
    private long heldBytes;
    private boolean isClosed;

    AsyncMemoryAccount(NodeParts node, ScheduledExecutorService loop) {
        memory = node.budgets().newAccount(() -> heldBytes, loop, this::askAgain, node.ticker());
    }

    /** Asks to hold this much in all, until the call ends. */
    Future<Void> hold(long bytes, Duration maxWait) {
        Ask next = new Ask(bytes, maxWait, Promise.promise());
        ask = next;
        askAgain();
        return next.granted().future();
    }

    void callEnded() {
        heldBytes = 0;
        memory.report(true);
    }

    boolean isWaiting() {
        return ask != null;
    }

    /** How long the client may stall, which is less while it holds memory that others need. */
    long maxWaitNanos(ConnectionGuard guard) {
        return guard.maxWaitNanos(memory);
    }

    /** Refuses what is being asked for, and all that will be. */
    void close() {
        isClosed = true;
        askAgain();
    }

    private void askAgain() {
        Ask asked = ask;
        if (asked == null) {
            return;
        }
        boolean isGranted = !isClosed && memory.tryGrow(asked.bytes() - heldBytes);
        boolean isOver = isGranted || isClosed || memory.giveUpAfter(asked.maxWait());
        if (isGranted) {
            heldBytes = asked.bytes();
        }
        memory.report(false);
        if (isOver) {
            ask = null;
            asked.granted()
                    .complete(
                            null,
                            isGranted ? null : HttpError.unavailable("buffer-memory is taken by other large messages"));
        }
    }
}
