package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.Key;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.Predicate;

/**
 * Checks that the cluster itself never destroys the last disk that has an acknowledged write. It keeps writing keys that are
 * never deleted. Such a key may vanish from the last of its shard's copies only in the instant of a fault. So whatever the
 * faults have spared must be on every copy once they agree again.
 */
final class DiskAudit {
    /** The second between two syncs, and the time that a change can take to reach a copy. */
    private static final long MAX_UNSYNCED_AGE = 3 * SECOND;

    private static final String WITNESS = "witness";

    private final World world;
    private final Map<Key, Long> acknowledgedAt = new LinkedHashMap<>();
    private int written;

    DiskAudit(World world) {
        this.world = world;
    }

    void start(Clients clients) {
        world.maps.observe(this::onMap);
        write(clients);
    }

    void end() {
        acknowledgedAt.clear();
    }

    List<Key> acknowledged() {
        return List.copyOf(acknowledgedAt.keySet());
    }

    /** Returns how many keys it has checked. */
    int check() {
        for (Key key : missingFrom(ShardState::wants)) {
            throw new Violation("the last disk with " + describe(key) + " was overwritten");
        }
        return acknowledgedAt.size();
    }

    void acrossFault(Runnable fault) {
        check();
        fault.run();
        missingFrom(ShardState::wants).forEach(acknowledgedAt::remove);
    }

    /** It may take the latest writes, and nothing that a migration or a full copy has brought from elsewhere. */
    void acrossPowerCut(Runnable cut) {
        List<Key> atRisk = missingFrom((shard, node) -> shard.isInSync(node) || node.equals(shard.server()));
        acrossFault(() -> {
            cut.run();
            for (Key key : missingFrom(ShardState::wants)) {
                if (!atRisk.contains(key) && isOld(key)) {
                    throw new Violation("a loss of power has taken " + describe(key));
                }
            }
        });
    }

    private void write(Clients clients) {
        if (clients.isRunning()) {
            world.after(world.random.nextLong(100 * MILLISECOND), () -> write(clients));
            Key key = Clients.key(WITNESS + written++);
            clients.request(Clients.put(key, new byte[1]), (result, era) -> {});
        }
    }

    /** A write counts from when its server answers, since a fault may come while the answer is on its way to the client. */
    void onServed(Command command) {
        if (command instanceof Operation write && new String(write.key(), UTF_8).startsWith(WITNESS)) {
            acknowledgedAt.put(Key.of(write.key()), world.now());
        }
    }

    /** A switch that was agreed on just before a node's log was replaced takes effect all the same. */
    private void onMap(ClusterMap previous, ClusterMap next) {
        if (next.history().ringEpoch() != previous.history().ringEpoch()) {
            missingFrom(ShardState::wants).stream()
                    .filter(key -> world.maps.hasLostALog(next.shardLabelled(world.maps.ownerOf(key, next))))
                    .forEach(acknowledgedAt::remove);
        }
    }

    /** The keys that neither an in-sync copy of their shard has, nor one of the other nodes named. */
    private List<Key> missingFrom(BiPredicate<ShardState, Address> counts) {
        if (acknowledgedAt.isEmpty()) {
            return List.of();
        }
        ClusterMap map = world.maps.newest();
        Map<String, Predicate<Key>> memory = new HashMap<>();
        for (ShardState shard : map.shards()) {
            memory.put(
                    shard.label(),
                    shard.members().stream()
                            .filter(node -> shard.isInSync(node)
                                    || (counts.test(shard, node)
                                            && !shard.newcomers().contains(node)))
                            .map(node -> world.at(node).holdingsOf(shard.label()))
                            .reduce(key -> false, Predicate::or));
        }
        return acknowledgedAt.keySet().stream()
                .filter(key -> !memory.get(world.maps.ownerOf(key, map)).test(key))
                .toList();
    }

    private boolean isOld(Key key) {
        return world.now() - acknowledgedAt.get(key) > MAX_UNSYNCED_AGE;
    }

    private String describe(Key key) {
        return new String(key.bytes(), UTF_8) + ", acknowledged "
                + (world.now() - acknowledgedAt.get(key)) / MILLISECOND + " ms ago,";
    }
}
