package io.shardcache.doors.connection;

import io.vertx.core.Future;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.ServerSSLOptions;
import io.vertx.core.net.SocketAddress;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;

/** One worker's side of a door. It is called on that worker's event loop. */
public interface Listener {

    /**
     * A server that takes connections.
     *
     * @param stop makes it take no more, and closes those that it has after the given time
     * @param renewTls gives it other certificates for the connections that it takes from now on
     */
    record Listening(int port, Consumer<Duration> stop, Function<ServerSSLOptions, Future<Boolean>> renewTls) {}

    /** Unlike the rest, it is called on the acceptor thread, in the worker's context. {@code setUp} adds TLS and what else all doors share. */
    Future<Listening> listen(SocketAddress address, Consumer<NetServerOptions> setUp);

    /** Answers what clients have begun to send, and closes their connections: by force, after {@code maxWait}. */
    Future<Void> drain(Duration maxWait);
}
