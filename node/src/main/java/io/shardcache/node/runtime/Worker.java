package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;

import io.shardcache.node.door.CodecListener;
import io.shardcache.node.door.NodeParts;
import io.shardcache.node.door.ShardcacheCodec;
import io.shardcache.node.http.HttpDoor;
import io.shardcache.node.http.OwnPages;
import io.shardcache.node.juno.JunoCodec;
import io.shardcache.node.metrics.WorkerCounters;
import io.shardcache.node.route.Peers;
import io.shardcache.node.route.Router;
import io.shardcache.node.route.StoreCommands;
import io.shardcache.node.settings.DoorName;
import io.shardcache.node.settings.JunoSettings;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.VerticleBase;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One serving thread's share of a node: its connections, its router and its links to other nodes. */
final class Worker extends VerticleBase {
    private final NodeParts node;
    private final @Nullable OwnPages pages;
    private final List<PortBinding> bindings = new ArrayList<>();

    @SuppressWarnings("NullAway.Init") // set by start
    private Peers peers;

    Worker(NodeParts node, @Nullable OwnPages pages) {
        this.node = node;
        this.pages = pages;
    }

    @Override
    public Future<?> start() {
        Settings settings = node.settings();
        WorkerCounters counters = node.metrics().newCounters();
        peers = new Peers(context, settings, node.ticker(), node.cluster());
        StoreCommands local = new StoreCommands(node.store(), node.clock(), counters);
        Router router = new Router(
                node.cluster(),
                local,
                peers,
                counters,
                settings,
                node.ticker(),
                ((ContextInternal) context).nettyEventLoop());
        CodecListener.Format shardcache = new CodecListener.Format(
                DoorName.NODE, output -> new ShardcacheCodec(settings, output, router::epoch), anyone -> true);
        bindings.add(new PortBinding(DoorName.NODE, settings.listen, new CodecListener(shardcache, context, node, router, counters)));
        JunoSettings juno = settings.juno;
        if (juno != null) {
            CodecListener.Format format =
                    new CodecListener.Format(DoorName.JUNO, output -> new JunoCodec(juno, output, node.clock()), juno::admits);
            bindings.add(new PortBinding(DoorName.JUNO, juno.listen(), new CodecListener(format, context, node, router, counters)));
        }
        if (pages != null) {
            bindings.add(new PortBinding(
                    DoorName.HTTP,
                    requireNonNull(settings.http).listen(),
                    new HttpDoor(context, node, pages, router, counters)));
        }
        return Future.succeededFuture();
    }

    /** Takes a share of each door's new connections, and gives the addresses. */
    Future<Map<DoorName, Address>> listen() {
        return onLoop(() -> {
            Map<DoorName, Address> addresses = new EnumMap<>(DoorName.class);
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
