package io.shardcache.node.cluster;

import com.google.common.base.Ticker;
import io.shardcache.cluster.env.Environment;
import io.shardcache.link.Dialer;
import io.shardcache.link.Link;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The signed links over which the map and the replicas talk: one to each node for each lane. */
final class ClusterLinks {
    private static final Duration MAX_BACKOFF = Duration.ofMillis(100);

    /** Past this many, the idle ones are closed: migrations and their checks keep naming new addresses. */
    private static final int MAX_LINKS = 1024;

    private record Route(Address node, Environment.Lane lane) {}

    private final ContextInternal context;
    private final Dialer dialer;
    private final Ticker ticker;
    private final long maxWaitNanos;
    private final Map<Route, Link> links = new HashMap<>();

    private final Set<Route> refused = ConcurrentHashMap.newKeySet();
    private final OutageLog outages = new OutageLog();
    private boolean isClosed;

    ClusterLinks(ContextInternal context, Settings settings, Ticker ticker, Predicate<Address> isInMap) {
        this.context = context;
        this.ticker = ticker;
        Duration maxWait = settings.replica.failureTimeout();
        maxWaitNanos = maxWait.toNanos();
        dialer = VertxDefaults.dialer(context, settings.linkOptions(maxWait, MAX_BACKOFF, ticker));
        dialer.expectOwnNames(isInMap);
    }

    /** Any thread may call this. {@code done} runs on the event loop. */
    void call(Address node, Environment.Lane lane, byte[] request, Consumer<byte @Nullable []> done) {
        if (!context.nettyEventLoop().inEventLoop()) {
            context.nettyEventLoop().execute(() -> call(node, lane, request, done));
            return;
        }
        if (isClosed) {
            return;
        }
        if (links.size() >= MAX_LINKS && !links.containsKey(new Route(node, lane))) {
            List<Link> idle = links.values().stream().filter(Link::isIdle).toList();
            links.values().removeIf(Link::isIdle);
            idle.forEach(Link::close);
            refused.retainAll(links.keySet());
        }
        Opcode opcode = lane == Environment.Lane.PING ? Opcode.REPLICA_PING : Opcode.REPLICA_COMMAND;
        Route route = new Route(node, lane);
        Link link = links.computeIfAbsent(route, unused -> new Link(dialer, node));
        link.send(new Command.Replica(opcode, request), Envelope.NONE, ticker.read() + maxWaitNanos, reply -> {
            if (link.isRefused()) {
                refused.add(route);
            } else if (!refused.isEmpty()) {
                refused.remove(route);
            }
            if (lane == Environment.Lane.MAP && !isClosed) {
                outages.note(node, reply);
            }
            done.accept(reply instanceof Reply.Blob blob ? blob.bytes() : null);
        });
    }

    /** Any thread may ask. */
    boolean wasRefused(Address node, Environment.Lane lane) {
        return refused.contains(new Route(node, lane));
    }

    void close() {
        isClosed = true;
        List.copyOf(links.values()).forEach(Link::close);
    }
}
