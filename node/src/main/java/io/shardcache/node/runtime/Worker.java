package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;

import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.TurnQueue;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.engine.Router;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.VerticleBase;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;

/** One serving thread's share of a node: its connections, its router and its links to other nodes. */
final class Worker extends VerticleBase {
    private static final long PRUNE_MILLIS = 100;

    private final Settings settings;
    private final NodeParts node;
    private final Router.Node routing;
    private final Map<String, Function<WorkerParts, Listener>> listeners;
    private final List<PortBinding> bindings = new ArrayList<>();

    @SuppressWarnings("NullAway.Init") // set by start
    private PeerLinks peers;

    /** {@code listeners} has what makes one for each open door, by the door's name. */
    Worker(
            Settings settings,
            NodeParts node,
            Router.Node routing,
            Map<String, Function<WorkerParts, Listener>> listeners) {
        this.settings = settings;
        this.node = node;
        this.routing = routing;
        this.listeners = listeners;
    }

    @Override
    public Future<?> start() {
        WorkerCounters counters = node.meters().newCounters();
        peers = new PeerLinks(context, settings, node.ticker(), node.cluster());

        Router router = new Router(
                routing, peers, counters, new NettyLoop(((ContextInternal) context).nettyEventLoop(), node.ticker()));
        vertx.setPeriodic(PRUNE_MILLIS, id -> {
            peers.maintain(node.cluster().topology(), node.ticker().read());
            router.maintain();
        });
        WorkerParts worker = new WorkerParts(
                node,
                context,
                router,
                counters,
                new TurnQueue(((ContextInternal) context).nettyEventLoop(), node.ticker()));
        settings.doors.forEach((name, door) -> bindings.add(new PortBinding(
                name,
                bindings.size(),
                door.address(),
                requireNonNull(listeners.get(name)).apply(worker),
                server -> settings.tls.apply(name, server))));
        return Future.succeededFuture();
    }

    /** Takes a share of each door's new connections, and gives the addresses. */
    Future<Map<String, Address>> listen() {
        return onLoop(() -> {
            Map<String, Address> addresses = new HashMap<>();
            return Future.all(bindings.stream()
                            .map(binding -> binding.open((ContextInternal) context)
                                    .map(address -> addresses.put(binding.name, address)))
                            .toList())
                    .map(addresses);
        });
    }

    /** Takes no new connections, and goes on serving those that it has. HTTP ones close after their response. */
    Future<Void> retire() {
        return onLoop(() -> {
            bindings.forEach(PortBinding::close);
            return Future.succeededFuture();
        });
    }

    Future<?> renewTls() {
        return onLoop(
                () -> Future.all(bindings.stream().map(PortBinding::renewTls).toList()));
    }

    Future<?> drain(Duration maxWait) {
        return retire().compose(retired -> onLoop(() -> Future.join(bindings.stream()
                        .map(binding -> binding.door.drain(maxWait))
                        .toList())
                .onComplete(drained -> peers.close())));
    }

    private <T> Future<T> onLoop(Supplier<Future<T>> work) {
        Promise<T> result = Promise.promise();
        context.runOnContext(
                ignored -> Future.succeededFuture().compose(now -> work.get()).onComplete(result));
        return result.future();
    }
}
