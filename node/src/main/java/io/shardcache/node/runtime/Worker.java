package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;

import io.shardcache.node.door.Door;
import io.shardcache.node.door.NodeParts;
import io.shardcache.node.door.ShardcacheCodec;
import io.shardcache.node.http.HttpDoor;
import io.shardcache.node.http.OwnPages;
import io.shardcache.node.juno.JunoCodec;
import io.shardcache.node.metrics.Tally;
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
    private final List<Entrance> entrances = new ArrayList<>();

    @SuppressWarnings("NullAway.Init") // set by start
    private Peers peers;

    Worker(NodeParts node, @Nullable OwnPages pages) {
        this.node = node;
        this.pages = pages;
    }

    @Override
    public Future<?> start() {
        Settings settings = node.settings();
        Tally tally = node.metrics().newTally();
        peers = new Peers(context, settings, node.ticker(), node.cluster());
        StoreCommands local = new StoreCommands(node.store(), node.clock(), tally);
        Router router = new Router(
                node.cluster(),
                local,
                peers,
                tally,
                settings,
                node.ticker(),
                ((ContextInternal) context).nettyEventLoop());
        Door.Format shardcache = new Door.Format(
                DoorName.NODE, output -> new ShardcacheCodec(settings, output, router::epoch), anyone -> true);
        entrances.add(new Entrance(DoorName.NODE, settings.listen, new Door(shardcache, context, node, router, tally)));
        JunoSettings juno = settings.juno;
        if (juno != null) {
            Door.Format format =
                    new Door.Format(DoorName.JUNO, output -> new JunoCodec(juno, output, node.clock()), juno::admits);
            entrances.add(new Entrance(DoorName.JUNO, juno.listen(), new Door(format, context, node, router, tally)));
        }
        if (pages != null) {
            entrances.add(new Entrance(
                    DoorName.HTTP,
                    requireNonNull(settings.http).listen(),
                    new HttpDoor(context, node, pages, router, tally)));
        }
        return Future.succeededFuture();
    }

    /** Takes a share of each door's new connections, and gives the addresses. */
    Future<Map<DoorName, Address>> listen() {
        return onLoop(() -> {
            Map<DoorName, Address> addresses = new EnumMap<>(DoorName.class);
            return Future.all(entrances.stream()
                            .map(entrance -> entrance.open((ContextInternal) context)
                                    .map(address -> addresses.put(entrance.name, address)))
                            .toList())
                    .map(addresses);
        });
    }

    /** Takes no new connections, and goes on serving those that it has. HTTP ones close after their response. */
    Future<Void> retire() {
        return onLoop(() -> {
            entrances.forEach(Entrance::close);
            return Future.succeededFuture();
        });
    }

    Future<?> drain(Duration patience) {
        return retire().compose(retired -> onLoop(() -> Future.join(entrances.stream()
                        .map(entrance -> entrance.door.drain(patience))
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
