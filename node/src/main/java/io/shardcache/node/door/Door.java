package io.shardcache.node.door;

import com.google.common.base.Ticker;
import com.google.common.collect.Sets;
import com.google.common.util.concurrent.RateLimiter;
import io.netty.channel.Channel;
import io.shardcache.node.metrics.Event;
import io.shardcache.node.metrics.Tally;
import io.shardcache.node.route.NodeCommands;
import io.shardcache.node.route.Router;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.net.NetSocket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One worker's connections, and what they need to serve requests. */
public final class Door {
    private static final Logger LOG = LoggerFactory.getLogger(Door.class);
    private static final long INSPECT_MILLIS = 100;
    private static final double WARNINGS_PER_SECOND = 0.2;

    final Context context;
    final Settings settings;
    final Ticker ticker;
    final DoorLimits shared;
    final Store store;
    final Router router;
    final NodeCommands nodeCommands;
    final Tally tally;

    private final Set<Connection> connections = Sets.newIdentityHashSet();
    private final RateLimiter warnings = RateLimiter.create(WARNINGS_PER_SECOND);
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
        context.owner().setPeriodic(INSPECT_MILLIS, id -> {
            long now = ticker.read();
            connections.forEach(connection -> connection.inspect(now));
            router.inspect();
        });
    }

    public void accept(NetSocket socket) {
        if (shared.connections.incrementAndGet() > settings.maxConnections) {
            shared.connections.decrementAndGet();
            warn(Event.REFUSED_CONNECTIONS, socket.remoteAddress(), "max-connections is reached");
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

    /** Answers what clients have begun to send, and closes their connections: by force, after {@code patience}. */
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

    void closing(Event event, Channel channel, String reason) {
        warn(event, channel.remoteAddress(), reason);
    }

    void closed(Connection connection) {
        connections.remove(connection);
        shared.connections.decrementAndGet();
        checkDrained();
    }

    private void warn(Event event, Object client, String reason) {
        tally.count(event);
        if (warnings.tryAcquire()) {
            LOG.warn("Closing the connection from {}: {}", client, reason);
        }
    }

    private void checkDrained() {
        if (isDraining && connections.isEmpty()) {
            drained.tryComplete();
        }
    }
}
