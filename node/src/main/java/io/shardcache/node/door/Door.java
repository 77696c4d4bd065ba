package io.shardcache.node.door;

import com.google.common.base.Ticker;
import com.google.common.collect.Sets;
import io.shardcache.node.metrics.Tally;
import io.shardcache.node.route.NodeCommands;
import io.shardcache.node.route.Router;
import io.shardcache.node.settings.DoorName;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.NetSocket;
import io.vertx.core.net.SocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;

/** One worker's connections, and what they need to serve requests. */
public final class Door implements Doorway {
    private static final long INSPECT_MILLIS = 100;

    final Context context;
    final Settings settings;
    final Ticker ticker;
    final DoorLimits shared;
    final Store store;
    final Router router;
    final NodeCommands nodeCommands;
    final Tally tally;
    final TurnTimer timer;
    final Doorkeeper keeper;

    private final Set<Connection> connections = Sets.newIdentityHashSet();

    private final Promise<Void> drained = Promise.promise();
    private final List<byte[]> upcomingKeys = new ArrayList<>();
    private boolean isDraining;

    public Door(Context context, NodeParts node, Router router, Tally tally) {
        this.context = context;
        this.router = router;
        this.tally = tally;
        settings = node.settings();
        ticker = node.ticker();
        shared = node.limits();
        store = node.store();
        nodeCommands = node.commands();
        keeper = new Doorkeeper(node, tally);
        timer = new TurnTimer(tally, ticker, settings.http != null);
        context.owner().setPeriodic(INSPECT_MILLIS, id -> {
            long now = ticker.read();
            connections.forEach(connection -> connection.inspect(now));
            router.inspect();
        });
    }

    @Override
    public Future<Listening> listen(SocketAddress address) {
        return context.owner()
                .createNetServer(
                        settings.tls.apply(DoorName.NODE, new NetServerOptions().setAcceptBacklog(ACCEPT_BACKLOG)))
                .connectHandler(this::accept)
                .exceptionHandler(keeper::handshakeFailed)
                .listen(address)
                .map(server -> new Listening(server.actualPort(), server::shutdown));
    }

    private void accept(NetSocket socket) {
        if (!keeper.admits(socket.remoteAddress())) {
            socket.close();
            return;
        }
        Connection connection = new Connection(this, socket);
        connections.add(connection);
        connection.open();
        if (isDraining) {
            connection.drain();
        }
    }

    @Override
    public Future<Void> drain(Duration patience) {
        isDraining = true;
        connections.forEach(Connection::drain);
        context.owner().setTimer(patience.toMillis(), id -> connections.forEach(Connection::abort));
        checkDrained();
        return drained.future();
    }

    void prefetch(Collection<Frame> requests) {
        for (Frame request : requests) {
            byte[] key = RequestReader.peekKey(request);
            if (key != null) {
                upcomingKeys.add(key);
            }
        }
        store.prefetch(Key.SHARDCACHE, upcomingKeys);
        upcomingKeys.clear();
    }

    void closed(Connection connection) {
        connections.remove(connection);
        keeper.left();
        checkDrained();
    }

    private void checkDrained() {
        if (isDraining && connections.isEmpty()) {
            drained.tryComplete();
        }
    }
}
