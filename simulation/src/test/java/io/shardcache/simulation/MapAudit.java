package io.shardcache.simulation;

import com.google.common.collect.Lists;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.store.Key;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;

/** Sees every map that any node takes, and checks that they form one history which gives up data only when it must. */
final class MapAudit {
    /** A shard has lost its last copy. Nodes with a map from this epoch on serve its keys in a new era. */
    private record Loss(int fromEpoch, List<String> labels, String label) {}

    private final World world;
    private final NavigableMap<Integer, ClusterMap> byEpoch = new TreeMap<>();
    private final List<Loss> losses = new ArrayList<>();
    private final Map<List<String>, Ring> rings = new HashMap<>();
    private final List<BiConsumer<ClusterMap, ClusterMap>> observers = new ArrayList<>();

    MapAudit(World world) {
        this.world = world;
    }

    ClusterMap newest() {
        return byEpoch.isEmpty()
                ? ClusterMap.zero(world.layout)
                : byEpoch.lastEntry().getValue();
    }

    ShardState shard(String label) {
        return newest().shardLabelled(label);
    }

    /** The observer gets each map that is newer than all before, and the one before it. */
    void observe(BiConsumer<ClusterMap, ClusterMap> observer) {
        observers.add(observer);
    }

    String ownerOf(Key key, ClusterMap map) {
        return ownerOf(key, Lists.transform(map.shards(), ShardState::label));
    }

    /** Rises each time the key's shard restarts empty. Within one era, nothing may be lost. */
    int eraOf(Key key, ClusterMap map) {
        for (int era = losses.size(); era > 0; era--) {
            Loss loss = losses.get(era - 1);
            if (loss.fromEpoch <= map.epoch() && ownerOf(key, loss.labels).equals(loss.label)) {
                return era;
            }
        }
        return 0;
    }

    void note(ClusterMap map) {
        ClusterMap previous = newest();
        ClusterMap known = byEpoch.putIfAbsent(map.epoch(), map);
        if (known != null && !known.equals(map)) {
            throw new Violation("two maps of one epoch: " + known + " and " + map);
        }
        if (map.epoch() > previous.epoch()) {
            map.shards().forEach(shard -> checkEmptyStart(previous.shardLabelled(shard.label()), shard, map));
            observers.forEach(observer -> observer.accept(previous, map));
        }
    }

    /** The only node of a shard takes its keys with it. */
    void noteLoss(Machine.Run run) {
        Address address = run.replica.me().address();
        ShardState shard = newest().shardAt(address);
        if (shard != null
                && shard.shard().replicas().equals(List.of(address))
                && shard.inSync().stream().allMatch(copy -> copy.address().equals(address))) {
            losses.add(new Loss(
                    run.map == null ? 0 : run.map.epoch(), newest().nodes().labels(), shard.label()));
        }
    }

    private String ownerOf(Key key, List<String> labels) {
        return labels.get(rings.computeIfAbsent(labels, Ring::new).ownerOf(key.bytes()));
    }

    private void checkEmptyStart(ShardState previous, ShardState next, ClusterMap map) {
        if (next.start() != ShardState.Start.EMPTY || next.reign() == previous.reign()) {
            return;
        }
        losses.add(new Loss(map.epoch(), map.nodes().labels(), next.label()));
        for (Copy copy : previous.inSync()) {
            Machine.Run run = world.at(copy.address()).run;
            FakeLog log = world.at(copy.address()).log;
            if (log != null && Copy.ofRun(copy.address(), log.run + 1).continues(copy)) {
                throw new Violation("the shard restarted empty although " + copy + " has its log");
            }
            if (run != null
                    && run.replica.me().equals(copy)
                    && run.replica.counters().digestMismatches.get() == 0) {
                throw new Violation("the shard restarted empty although " + copy + " was in sync and alive");
            }
        }
    }
}
