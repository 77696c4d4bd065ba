package io.shardcache.node.http;

import io.shardcache.node.door.Doorkeeper;
import io.shardcache.node.door.Holdings;
import io.shardcache.node.door.NodeParts;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.jspecify.annotations.Nullable;

/** The memory that a connection's current call may hold, and its wait for more. */
final class Allowance {
    private record Ask(long bytes, Duration patience, Promise<Void> granted) {}

    private final Holdings holdings;
    private @Nullable Ask ask;
    private long heldBytes;
    private boolean isClosed;

    Allowance(NodeParts node, ScheduledExecutorService loop) {
        holdings = node.limits().newHoldings(() -> heldBytes, loop, this::askAgain, node.ticker());
    }

    /** Asks to hold this much in all, until the call ends. */
    Future<Void> hold(long bytes, Duration patience) {
        Ask next = new Ask(bytes, patience, Promise.promise());
        ask = next;
        askAgain();
        return next.granted().future();
    }

    void callEnded() {
        heldBytes = 0;
        holdings.report(true);
    }

    boolean isWaiting() {
        return ask != null;
    }

    /** How long the client may stall, which is less while it holds memory that others need. */
    long patienceNanos(Doorkeeper keeper) {
        return keeper.patienceNanos(holdings);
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
        boolean isGranted = !isClosed && holdings.tryGrow(asked.bytes() - heldBytes);
        boolean isOver = isGranted || isClosed || holdings.giveUpAfter(asked.patience());
        if (isGranted) {
            heldBytes = asked.bytes();
        }
        holdings.report(false);
        if (isOver) {
            ask = null;
            asked.granted()
                    .complete(
                            null,
                            isGranted ? null : Refusal.unavailable("buffer-memory is taken by other large messages"));
        }
    }
}
