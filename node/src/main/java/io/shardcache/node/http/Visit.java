package io.shardcache.node.http;

import com.google.common.net.InetAddresses;
import io.shardcache.node.door.Doorkeeper;
import io.shardcache.node.door.Holdings;
import io.shardcache.node.door.NodeParts;
import io.shardcache.node.door.StallWatch;
import io.shardcache.node.metrics.Event;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.impl.HttpServerConnection;
import java.net.InetAddress;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One client's connection: the memory that it holds, and whether the client keeps up. */
final class Visit {
    /** Longer than load balancers keep an idle connection, so that they close it first. */
    private static final Duration MAX_IDLE = Duration.ofMinutes(2);

    private static final int PROGRESS_BYTES = 64 * 1024;

    final InetAddress client;

    private final HttpConnection connection;
    private final Doorkeeper keeper;
    private final Holdings holdings;
    private final StallWatch watch = new StallWatch();
    private Future<?> lastCall = Future.succeededFuture();
    private @Nullable Promise<?> awaited;
    private @Nullable Ask ask;
    private long heldBytes;
    private long receivedBytes;
    private long steps;
    private boolean isClosed;

    private record Ask(long bytes, Duration patience, Promise<Void> granted) {}

    Visit(HttpConnection connection, NodeParts node, Doorkeeper keeper, ScheduledExecutorService loop) {
        this.connection = connection;
        this.keeper = keeper;
        client =
                InetAddresses.forString(connection.remoteAddress().hostAddress().replaceFirst("%.*", ""));
        holdings = node.limits().newHoldings(() -> heldBytes, loop, this::askAgain, node.ticker());
    }

    /** Starts a call once the socket has taken the response before it, so a client that never reads pins only that one. */
    void queue(Supplier<Future<?>> call) {
        // Ending a response makes Vert.x bring the next request at once, so this call must be in line before it starts.
        Future<?> previous = lastCall;
        Promise<Void> over = Promise.promise();
        lastCall = over.future();
        previous.transform(done -> isClosed ? Future.succeededFuture() : call.get())
                .onComplete(done -> {
                    steps++;
                    heldBytes = 0;
                    holdings.report(true);
                    over.complete();
                });
    }

    /** Asks to hold this much in all, until the call ends. */
    Future<Void> hold(long bytes, Duration patience) {
        Ask next = new Ask(bytes, patience, Promise.promise());
        ask = next;
        askAgain();
        return next.granted().future();
    }

    /** The step fails if the client stalls or leaves. */
    <T> Future<T> awaitClient(Promise<T> step) {
        steps++;
        awaited = step;
        if (isClosed) {
            step.tryFail(gone());
        }
        return step.future();
    }

    void received(int bytes) {
        receivedBytes += bytes;
    }

    void inspect(long now) {
        boolean isIdle = lastCall.isComplete();
        boolean waitsForClient = awaited != null && !awaited.future().isComplete() && ask == null;
        long stall = watch.stalledNanos(now, isIdle || waitsForClient, steps + receivedBytes / PROGRESS_BYTES);
        if (stall >= (isIdle ? MAX_IDLE.toNanos() : keeper.patienceNanos(holdings)) && !isClosed) {
            if (!isIdle) {
                keeper.closing(Event.STALLED_CONNECTIONS, connection.remoteAddress(), "an HTTP request has stalled");
            }
            abort();
        }
    }

    /** Vert.x's own close would first wait for a client that may never read. */
    void abort() {
        ((HttpServerConnection) connection).channelHandlerContext().close();
        closed();
    }

    void closed() {
        isClosed = true;
        askAgain();
        if (awaited != null) {
            awaited.tryFail(gone());
        }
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

    private static Refusal gone() {
        return new Refusal(400, "the connection is closed");
    }
}
