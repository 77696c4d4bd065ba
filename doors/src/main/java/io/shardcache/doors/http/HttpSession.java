package io.shardcache.doors.http;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.shardcache.doors.connection.Admission;
import io.shardcache.doors.connection.ConnectionGuard;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.StallDetector;
import io.shardcache.engine.metrics.Event;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.impl.HttpServerConnection;
import java.net.InetAddress;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One client's connection. It runs the calls in turn, and closes when the client is done or does not keep up. */
final class HttpSession extends ChannelInboundHandlerAdapter {
    /** Longer than load balancers keep an idle connection, so that they close it first. */
    private static final Duration MAX_IDLE = Duration.ofMinutes(2);

    final InetAddress client;
    final AsyncMemoryAccount memory;
    final Admission admission;

    private final ChannelHandlerContext socket;
    private final ConnectionGuard guard;

    private final StallDetector watch = new StallDetector();
    private Future<?> lastCall = Future.succeededFuture();
    private @Nullable Promise<?> awaited;

    private long receivedBytes;
    private long steps;
    private boolean isUploading;
    private boolean hasUnansweredInput;
    private boolean isInputOver;
    private boolean takesRequests = true;
    private boolean isStopping;
    private boolean isClosed;

    HttpSession(HttpConnection connection, NodeParts node, ConnectionGuard guard) {
        this.guard = guard;
        client = ConnectionGuard.addressOf(connection.remoteAddress());
        socket = ((HttpServerConnection) connection).channelHandlerContext();
        admission = Admission.of(socket.channel());
        memory = new AsyncMemoryAccount(node, socket.executor());
        socket.channel().config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        socket.pipeline().addFirst(this);
        connection.shutdownHandler(stopping -> beginStopping());
    }

    /** Sees the raw input, since Vert.x tells of a request only when its headers are whole. */
    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
        hasUnansweredInput = true;
        context.fireChannelRead(bytes);
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelInputShutdownEvent) {
            isInputOver = true;
            closeIfOver();
        } else {
            context.fireUserEventTriggered(event);
        }
    }

    void beginStopping() {
        isStopping = true;
    }

    /** Whether the node will close the connection after the response that is under way. */
    boolean isStopping() {
        return isStopping || admission.isProvisional();
    }

    /** Whether the client has closed its end. One that only waits for a response would not have. */
    boolean hasClientLeft() {
        return isClosed || isInputOver;
    }

    /** No later request is carried out. */
    void endAfter(HttpServerRequest last) {
        takesRequests = false;
        last.endHandler(end -> {
            isInputOver = true;
            closeIfOver();
        });
    }

    /** Starts a call once the socket has taken the response before it, so a client that never reads pins only that one. */
    void queue(Supplier<Future<?>> call) {
        if (admission.isProvisional()) {
            admission.closeWith(this::endAfterCurrentCall);
        }
        // Ending a response makes Vert.x bring the next request at once, so this call must be in line before it starts.
        Future<?> previous = lastCall;
        Promise<Void> over = Promise.promise();
        lastCall = over.future();
        previous.transform(done -> isClosed || !takesRequests ? Future.succeededFuture() : call.get())
                .onComplete(done -> {
                    steps++;

                    hasUnansweredInput = false;
                    memory.callEnded();
                    over.complete();
                    closeIfOver();
                });
    }

    /** The step fails if the client stalls or leaves. */
    <T> Future<T> awaitClient(Promise<T> step, boolean isUpload) {
        steps++;
        isUploading = isUpload;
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
        if (isClosed) {
            return;
        }
        boolean isIdle = lastCall.isComplete();
        boolean waitsForClient = awaited != null && !awaited.future().isComplete() && !memory.isWaiting();
        long stall = watch.stalledNanos(
                now,
                isIdle || waitsForClient,
                2 * (steps + receivedBytes / StallDetector.PROGRESS_BYTES) + (isIdle && hasUnansweredInput ? 1 : 0));
        if (isIdle && !hasUnansweredInput) {
            if (stall >= MAX_IDLE.toNanos()) {
                abort();
            }
        } else if (stall >= memory.maxWaitNanos(guard)) {
            guard.closing(Event.STALLED_CONNECTIONS, client.getHostAddress(), "an HTTP request has stalled");
            abort();
        } else if (waitsForClient && isUploading && isInputOver) {
            abort();
        }
    }

    /** Vert.x's own close would first wait for a client that may never read. */
    void abort() {
        socket.close();
        closed();
    }

    void closed() {
        isClosed = true;
        memory.close();
        if (awaited != null) {
            awaited.tryFail(gone());
        }
    }

    private void endAfterCurrentCall() {
        takesRequests = false;
        isInputOver = true;
        closeIfOver();
    }

    private void closeIfOver() {
        if (isInputOver && lastCall.isComplete()) {
            abort();
        }
    }

    private static HttpError gone() {
        return new HttpError(400, "the connection is closed");
    }
}
