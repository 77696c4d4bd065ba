package io.shardcache.doors.http;

import static java.util.Objects.requireNonNull;

import io.shardcache.doors.connection.Admission;
import io.shardcache.doors.connection.ConnectionGuard;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.engine.Router;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.text.Text;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.SocketAddress;
import io.vertx.ext.web.RoutingContext;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One worker's HTTP connections, and the way from a request to what answers it. */
final class HttpListener implements Listener {
    private static final Logger LOG = LoggerFactory.getLogger(HttpListener.class);
    private static final LogThrottle FAILED_CONNECTIONS = new LogThrottle();
    private static final LogThrottle FAILED_REQUESTS = new LogThrottle();

    /** For the request line, and again for the headers. They are held outside the buffer budget. */
    private static final int MAX_HEAD_BYTES = 16 * 1024;

    private static final long INSPECT_MILLIS = 100;
    private static final String KEY_METHODS = "GET, HEAD, PUT, DELETE";

    private final Context context;
    private final NodeParts node;
    private final HttpSettings settings;
    private final Router router;
    private final WorkerCounters counters;
    private final ConnectionGuard guard;
    private final StockPages stockPages;
    private final OwnPages ownPages;
    private final Map<HttpConnection, HttpSession> sessions = new HashMap<>();
    private final Promise<Void> drained = Promise.promise();
    private boolean isDraining;

    HttpListener(HttpSettings settings, OwnPages ownPages, WorkerParts worker) {
        this.settings = settings;
        this.ownPages = ownPages;
        context = worker.context();
        node = worker.node();
        router = worker.router();
        counters = worker.counters();
        guard = new ConnectionGuard(node, counters);
        stockPages = new StockPages(node, context);
        context.owner().setPeriodic(INSPECT_MILLIS, id -> {
            long now = node.ticker().read();
            List.copyOf(sessions.values()).forEach(session -> session.inspect(now));
        });
    }

    @Override
    public Future<Listening> listen(SocketAddress address, Consumer<NetServerOptions> setUp) {
        HttpServerOptions options = new HttpServerOptions()
                .setHttp2ClearTextEnabled(false)
                .setMaxInitialLineLength(MAX_HEAD_BYTES)
                .setMaxHeaderSize(MAX_HEAD_BYTES);
        setUp.accept(options);
        // No route has a path, since Vert.x would match it after taking dots and slashes out of the key.
        io.vertx.ext.web.Router routes = io.vertx.ext.web.Router.router(context.owner());
        routes.route().method(HttpMethod.GET).method(HttpMethod.HEAD).handler(on(this::read));
        routes.put().handler(on(call -> KeyWrite.put(call, keyToChange(call))));
        routes.delete().handler(on(call -> KeyWrite.delete(call, keyToChange(call))));
        routes.route().handler(on(call -> Future.failedFuture(HttpError.onlyFor(KEY_METHODS))));
        routes.route()
                .failureHandler(on(call -> Future.failedFuture(
                        new HttpError(400, "a request needs a Host header, and a path that starts with a slash"))));
        return context.owner()
                .createHttpServer(options)
                .connectionHandler(this::accept)
                .exceptionHandler(guard::handshakeFailed)
                .requestHandler(routes)
                .listen(address)
                .map(server -> new Listening(
                        server.actualPort(), server::shutdown, tls -> server.updateSSLOptions(tls, true)));
    }

    /** A server that has stopped listening closes each connection after its response. */
    @Override
    public Future<Void> drain(Duration maxWait) {
        isDraining = true;
        // Vert.x tells the connections only a moment later, and a response may begin before.
        sessions.values().forEach(HttpSession::beginStopping);
        context.owner()
                .setTimer(
                        maxWait.toMillis(), id -> List.copyOf(sessions.values()).forEach(HttpSession::abort));
        checkDrained();
        return drained.future();
    }

    private void checkDrained() {
        if (isDraining && sessions.isEmpty()) {
            drained.tryComplete();
        }
    }

    private void accept(HttpConnection connection) {
        connection.exceptionHandler(cause -> FAILED_CONNECTIONS.log(leftOut -> LOG.debug(
                "An HTTP connection has failed: {}{}", cause.getClass().getName(), leftOut)));
        if (!guard.admits(connection.remoteAddress(), anyone -> true)) {
            connection.close();
            return;
        }
        HttpSession session = new HttpSession(connection, node, guard);
        sessions.put(connection, session);
        connection.closeHandler(closed -> {
            sessions.remove(connection);
            session.closed();
            checkDrained();
        });
    }

    private Handler<RoutingContext> on(Function<Call, Future<Void>> answer) {
        return routed -> {
            HttpServerRequest request = routed.request();
            HttpSession session = sessions.get(request.connection());
            if (session != null) {
                request.pause();
                session.queue(() ->
                        serve(new Call(request, session, node.options(), settings, router, context, counters), answer));
            }
        };
    }

    private Future<Void> serve(Call call, Function<Call, Future<Void>> answer) {
        long began = node.ticker().read();
        ownPages.activeRequests.incrementAndGet();
        return Future.succeededFuture(call)
                .compose(checked -> checked.hasPlainBody()
                        ? answer.apply(checked)
                        : Future.failedFuture(new HttpError(501, "the only Transfer-Encoding is chunked")))
                .recover(failure -> refuse(call, failure))
                .andThen(done -> {
                    ownPages.activeRequests.decrementAndGet();
                    if (done.failed()) {
                        call.session.abort();
                    }
                    if (call.key != null) {
                        count(call, call.key, node.ticker().read() - began);
                    }
                    if (settings.accessLog() != null) {
                        AccessLog.write(call.request, node.clock().instant());
                    }
                });
    }

    private void count(Call call, byte[] key, long nanos) {
        String method = call.request.method().name();
        counters.countRequest(Key.SHARDCACHE, key);
        counters.latencies("http", method).record(nanos, 1);
        if (counters.slowRequests.wants(nanos)) {
            counters.slowRequests.add(nanos, "http", method, key, String.valueOf(call.request.remoteAddress()));
        }
    }

    private Future<Void> refuse(Call call, Throwable failure) {
        if (call.response.headWritten()) {
            return Future.failedFuture(failure);
        }
        HttpError refusal;
        if (failure instanceof HttpError known) {
            refusal = known;
        } else if (failure instanceof StorageException) {
            refusal = HttpError.unavailable(Text.causeOf(failure));
        } else {
            FAILED_REQUESTS.log(leftOut -> LOG.error("An HTTP request has failed{}", leftOut, failure));
            refusal = new HttpError(500, "Internal Server Error");
        }
        if (refusal.status >= 500 && call.key != null) {
            counters.count(Event.ERRORS);
        }
        refusal.headers.forEach(call.response::putHeader);
        call.response.setChunked(false).setStatusCode(refusal.status);
        return call.page(Call.TEXT, Text.escape(requireNonNull(refusal.getMessage())) + "\n");
    }

    private Future<Void> read(Call call) {
        Target target = admit(call, "GET");
        if (target.page() == null) {
            return new KeyRead(call, target.key()).run();
        }
        return switch (target.page()) {
            case SEGMENT -> new SegmentRead(call, target.key()).run();
            case STATS -> stockPages.stats(call);
            case INDEX -> stockPages.index(call);
            case HEALTH -> stockPages.health(call);
            case ROOT ->
                Future.failedFuture(
                        new HttpError(301, "Moved Permanently", Map.of("Location", Target.Page.STATUS.path)));
            case STATUS -> ownPages.status(call);
            case CLUSTER -> ownPages.cluster(call, context);
            case METRICS -> ownPages.metrics(call, context);
            case LIVE -> call.page(Call.TEXT, "OK\n");
            case READY -> {
                OwnPages.checkReady(node.control());
                yield call.page(Call.TEXT, "OK\n");
            }
        };
    }

    private byte[] keyToChange(Call call) {
        Target target = admit(call, call.request.method().name());
        if (target.page() != null) {
            throw new HttpError(403, "Forbidden");
        }
        return target.key();
    }

    private Target admit(Call call, String method) {
        Target target = Target.of(call.request.path(), settings);
        if (!settings.access().allows(method, target.names(), call.session.client)) {
            throw new HttpError(403, "Forbidden");
        }
        if ((target.page() == null || target.page() == Target.Page.INDEX || target.page() == Target.Page.SEGMENT)
                && !call.session.admission.admitAsClient()) {
            throw HttpError.unavailable(Admission.REFUSAL);
        }
        call.key = target.page() == null ? target.key() : null;
        return target;
    }
}
