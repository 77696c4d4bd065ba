package io.shardcache.node.door;

import com.google.common.base.Ticker;
import com.google.common.collect.Sets;
import io.shardcache.node.metrics.WorkerCounters;
import io.shardcache.node.route.NodeCommands;
import io.shardcache.node.route.Router;
import io.shardcache.node.settings.DoorName;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.NetSocket;
import io.vertx.core.net.SocketAddress;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** One worker's connections, and what they need to serve requests. */
public final class CodecListener implements Listener {
    private static final long INSPECT_MILLIS = 100;

    final Format format;
    final Context context;
    final Settings settings;
    final Ticker ticker;
    final SharedBudgets shared;
    final Store store;
    final Router router;
    final NodeCommands nodeCommands;
    final WorkerCounters counters;
    final TurnTimer timer;
    final ConnectionGuard guard;

    private final Set<Connection> connections = Sets.newIdentityHashSet();

    private final Promise<Void> drained = Promise.promise();
    private final List<byte[]> upcomingKeys = new ArrayList<>();
    private boolean isDraining;

    /** What is spoken at a door, and to whom. */
    public record Format(DoorName door, Function<FrameWriter.Output, Codec> codecs, Predicate<InetAddress> clients) {}

    public CodecListener(Format format, Context context, NodeParts node, Router router, WorkerCounters counters) {
        this.format = format;
        this.context = context;
        this.router = router;
        this.counters = counters;
        settings = node.settings();
        ticker = node.ticker();
        shared = node.limits();
        store = node.store();
        nodeCommands = node.commands();
        guard = new ConnectionGuard(node, counters);
        timer = new TurnTimer(format.door(), counters, ticker, settings.http != null);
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
                        settings.tls.apply(format.door(), new NetServerOptions().setAcceptBacklog(ACCEPT_BACKLOG)))
                .connectHandler(this::accept)
                .exceptionHandler(guard::handshakeFailed)
                .listen(address)
                .map(server -> new Listening(server.actualPort(), server::shutdown));
    }

    private void accept(NetSocket socket) {
        Admission admission = Admission.of(
                ((NetSocketInternal) socket).channelHandlerContext().channel());
        // No node, probe or operator comes through the Juno door.
        if (!guard.admits(socket.remoteAddress(), format.clients())
                || (format.door() == DoorName.JUNO && !admission.admitAsClient())) {
            socket.close();
            return;
        }
        Connection connection = new Connection(this, socket, admission);
        connections.add(connection);
        connection.open();
        if (isDraining) {
            connection.drain();
        }
    }

    @Override
    public Future<Void> drain(Duration maxWait) {
        isDraining = true;
        connections.forEach(Connection::drain);
        context.owner().setTimer(maxWait.toMillis(), id -> connections.forEach(Connection::abort));
        checkDrained();
        return drained.future();
    }

    void prefetch(Collection<Codec.Request> requests) {
        int keyspace = Key.SHARDCACHE;
        for (Codec.Request request : requests) {
            if (request.command() instanceof Command.Keyed keyed) {
                upcomingKeys.add(keyed.key());
                keyspace = keyed.keyspace();
            }
        }
        store.prefetch(keyspace, upcomingKeys);
        upcomingKeys.clear();
    }

    void closed(Connection connection) {
        connections.remove(connection);
        checkDrained();
    }

    private void checkDrained() {
        if (isDraining && connections.isEmpty()) {
            drained.tryComplete();
        }
    }
}
