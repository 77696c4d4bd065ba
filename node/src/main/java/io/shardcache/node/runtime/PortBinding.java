package io.shardcache.node.runtime;

import io.shardcache.doors.connection.Listener;
import io.shardcache.link.Dialer;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One worker's listening socket for one door. It can be closed and opened again. */
final class PortBinding {
    /** A server that shuts down closes its connections after this, but a retired worker keeps its own. */
    private static final Duration FOR_EVER = Duration.ofDays(36_500);

    private static final int ACCEPT_BACKLOG = 4096;

    /** The kernel closes an io_uring in the background, so the last run's port can stay taken for some milliseconds after it has ended. */
    private static final int BIND_ATTEMPTS = 20;

    private static final long MILLIS_BETWEEN_BINDS = 25;

    final String name;
    final Listener door;

    private final int number;
    private final Address address;
    private final Consumer<NetServerOptions> addTls;
    private Listener.@Nullable Listening listening;

    /** All workers give a door the same number, by which Vert.x lets them share one free port. */
    PortBinding(String name, int number, Address address, Listener door, Consumer<NetServerOptions> addTls) {
        this.number = number;
        this.addTls = addTls;
        this.name = name;
        this.address = address;
        this.door = door;
    }

    /** Gives the address, with the port that it got. */
    Future<Address> open(ContextInternal worker) {
        Future<Listener.Listening> opened = listening != null
                ? Future.succeededFuture(listening)
                : listen(
                        worker,
                        address.port() == 0
                                ? SocketAddress.sharedRandomPort(1 + number, address.host())
                                : SocketAddress.inetSocketAddress(address.port(), address.host()),
                        BIND_ATTEMPTS);
        return opened.recover(cause -> Future.failedFuture(
                        new IOException("cannot listen on " + address + ": " + Dialer.describe(cause), cause)))
                .map(server -> {
                    listening = server;
                    return new Address(address.host(), server.port());
                });
    }

    private Future<Listener.Listening> listen(ContextInternal worker, SocketAddress port, int attemptsLeft) {
        return bind(worker, port)
                .recover(cause -> attemptsLeft == 1
                        ? Future.failedFuture(cause)
                        : worker.owner()
                                .timer(MILLIS_BETWEEN_BINDS)
                                .compose(due -> listen(worker, port, attemptsLeft - 1)));
    }

    /**
     * Vert.x has its acceptor thread bind the port before it registers the worker, and resets a connection that comes in between.
     * Called from that thread, it has done both before anything is accepted.
     */
    private Future<Listener.Listening> bind(ContextInternal worker, SocketAddress port) {
        Promise<Listener.Listening> result = worker.promise();
        worker.owner()
                .acceptorEventLoopGroup()
                .execute(() -> worker.dispatch(() -> Future.succeededFuture()
                        .compose(now ->
                                door.listen(port, server -> addTls.accept(server.setAcceptBacklog(ACCEPT_BACKLOG))))
                        .onComplete(result)));
        return result.future();
    }

    /** Has its server use the certificates that the settings have now. */
    Future<?> renewTls() {
        NetServerOptions options = new NetServerOptions();
        addTls.accept(options);
        return listening == null || !options.isSsl()
                ? Future.succeededFuture()
                : listening.renewTls().apply(options.getSslOptions());
    }

    void close() {
        if (listening != null) {
            listening.stop().accept(FOR_EVER);
            listening = null;
        }
    }
}
