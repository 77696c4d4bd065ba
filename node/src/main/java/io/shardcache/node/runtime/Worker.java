package io.shardcache.node.runtime;

import io.shardcache.node.door.Door;
import io.shardcache.node.door.NodeParts;
import io.shardcache.node.metrics.Tally;
import io.shardcache.node.route.Peers;
import io.shardcache.node.route.Router;
import io.shardcache.node.route.StoreCommands;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.VerticleBase;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.net.NetServer;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.SocketAddress;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One serving thread's share of a node: its connections, its router and its links to other nodes. */
final class Worker extends VerticleBase {
    private static final int ACCEPT_BACKLOG = 4096;
    /** Vert.x shares one free port among the servers that give the same id. */
    private static final int FREE_PORT_ID = 1;
    /** A server that shuts down closes its connections after this, but a retired worker keeps its own. */
    private static final Duration FOR_EVER = Duration.ofDays(36_500);

    private final NodeParts node;
    private @Nullable NetServer server;

    @SuppressWarnings("NullAway.Init") // these two are set by start
    private Door door;

    @SuppressWarnings("NullAway.Init")
    private Peers peers;

    Worker(NodeParts node) {
        this.node = node;
    }

    @Override
    public Future<?> start() {
        Tally tally = node.metrics().newTally();
        peers = new Peers(context, node.settings(), node.ticker());
        StoreCommands local = new StoreCommands(node.store(), node.clock(), tally);
        door = new Door(
                context,
                node,
                new Router(
                        node.cluster(),
                        local,
                        peers,
                        tally,
                        node.settings(),
                        node.ticker(),
                        ((ContextInternal) context).nettyEventLoop()),
                tally);
        return Future.succeededFuture();
    }

    /** Takes a share of new connections, and gives the port. */
    Future<Integer> listen() {
        return onLoop(() -> {
            if (server != null) {
                return Future.succeededFuture(server.actualPort());
            }
            Address address = node.settings().listen;
            return vertx.createNetServer(new NetServerOptions().setAcceptBacklog(ACCEPT_BACKLOG))
                    .connectHandler(door::accept)
                    .listen(
                            address.port() == 0
                                    ? SocketAddress.sharedRandomPort(FREE_PORT_ID, address.host())
                                    : SocketAddress.inetSocketAddress(address.port(), address.host()))
                    .map(listening -> {
                        server = listening;
                        return listening.actualPort();
                    });
        });
    }

    /** Takes no new connections, and goes on serving those that it has. */
    Future<Void> retire() {
        return onLoop(() -> {
            if (server != null) {
                server.shutdown(FOR_EVER);
                server = null;
            }
            return Future.succeededFuture();
        });
    }

    Future<Void> drain(Duration patience) {
        return retire().compose(retired -> onLoop(() -> door.drain(patience).onComplete(drained -> peers.close())));
    }

    private <T> Future<T> onLoop(Supplier<Future<T>> work) {
        Promise<T> result = Promise.promise();
        context.runOnContext(
                ignored -> Future.succeededFuture().compose(now -> work.get()).onComplete(result));
        return result.future();
    }
}
