package io.shardcache.doors.connection;

import com.google.common.base.Ticker;
import com.google.common.collect.Sets;
import io.netty.channel.Channel;
import io.shardcache.engine.PlainCommands;
import io.shardcache.engine.Router;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.link.ChannelOutput;
import io.shardcache.protocol.Command;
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
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One worker's connections, and what they need to serve requests. */
public final class CodecListener implements Listener {
    private static final long INSPECT_MILLIS = 100;

    final Protocol protocol;
    final Context context;
    final ConnectionOptions options;
    final Ticker ticker;
    final SharedBudgets budgets;
    final Store store;
    final Router router;
    final NodeControl control;
    final WorkerCounters counters;
    final TurnTimer timer;
    final TurnQueue turns;
    final @Nullable FastPath fastPath;
    final ConnectionGuard guard;

    private final Set<Connection> connections = Sets.newIdentityHashSet();

    private final BiConsumer<Channel, ConnectionGuard> prepareNodeSocket;
    private final Promise<Void> drained = Promise.promise();
    private final List<byte[]> upcomingKeys = new ArrayList<>();
    private boolean isDraining;

    /**
     * What is spoken at a door, and to whom.
     *
     * @param codecs makes the codec of a new connection
     * @param isNodePort whether nodes, probes and the operator come this way, and so may pass {@code max-connections}
     */
    public record Protocol(
            String door, Function<ChannelOutput, Codec> codecs, Predicate<InetAddress> clients, boolean isNodePort) {}

    public CodecListener(Protocol protocol, WorkerParts worker) {
        this.protocol = protocol;
        NodeParts node = worker.node();
        context = worker.context();
        router = worker.router();
        turns = worker.turns();
        counters = worker.counters();
        options = node.options();
        ticker = node.ticker();
        budgets = node.budgets();
        store = node.store();
        control = node.control();
        prepareNodeSocket = node.prepareNodeSocket();
        guard = new ConnectionGuard(node, counters);
        timer = new TurnTimer(protocol.door(), counters, ticker, options.timesRequests());
        PlainCommands plain = router.plainCommands();
        fastPath = plain == null ? null : new FastPath(plain, counters, timer);
        context.owner().setPeriodic(INSPECT_MILLIS, id -> {
            long now = ticker.read();
            connections.forEach(connection -> connection.inspect(now));
        });
    }

    @Override
    public Future<Listening> listen(SocketAddress address, Consumer<NetServerOptions> setUp) {
        NetServerOptions server = new NetServerOptions();
        setUp.accept(server);
        return context.owner()
                .createNetServer(server)
                .connectHandler(this::accept)
                .exceptionHandler(guard::handshakeFailed)
                .listen(address)
                .map(bound ->
                        new Listening(bound.actualPort(), bound::shutdown, tls -> bound.updateSSLOptions(tls, true)));
    }

    private void accept(NetSocket socket) {
        Channel channel = ((NetSocketInternal) socket).channelHandlerContext().channel();
        Admission admission = Admission.of(channel);

        if (!guard.admits(socket.remoteAddress(), protocol.clients())
                || (!protocol.isNodePort() && !admission.admitAsClient())) {
            socket.close();
            return;
        }
        if (protocol.isNodePort()) {
            prepareNodeSocket.accept(channel, guard);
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
