package io.shardcache.simulation;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.store.Key;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;

/** Sees every map that any node takes, and checks that they form one history which gives up data only when it must. */
final class MapAudit {
    /** A shard has lost its last complete copy. Nodes with a map from this epoch on serve its keys in a new era. */
    private record Loss(int fromEpoch, List<String> labels, String label) {}

    private final World world;
    private final NavigableMap<Integer, ClusterMap> byEpoch = new TreeMap<>();
    private final List<Loss> losses = new ArrayList<>();
    private final Map<List<String>, Ring> rings = new HashMap<>();
    private final List<BiConsumer<ClusterMap, ClusterMap>> observers = new ArrayList<>();

    /** The copies that a fault has taken writes from, and those among them whose whole log was lost or replaced. */
    private final Set<Copy> harmed = new HashSet<>();

    private final Set<Copy> replaced = new HashSet<>();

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

    /** Rises each time the key's shard goes on without a complete copy. Within one era, nothing may be lost. */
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
            map.shards().forEach(shard -> checkRestart(previous.shardLabelled(shard.label()), shard, map));
            observers.forEach(observer -> observer.accept(previous, map));
        }
    }

    /** Whether only an operator can tell that no better disk will turn up. */
    boolean hasLostALog(ShardState shard) {
        return shard.inSync().stream().anyMatch(replaced::contains);
    }

    /** Whether the shard has lost every complete copy at some time, and some log has been replaced. */
    boolean hasResumedAnOldLog(ShardState shard) {
        return !replaced.isEmpty() && losses.stream().anyMatch(loss -> loss.label.equals(shard.label()));
    }

    void noteReplacedLog(Machine machine) {
        machine.runs.forEach(run -> replaced.add(run.replica.me()));
    }

    /** The machine is about to lose writes. If it is the only node of a shard, they are gone. */
    void noteLoss(Machine machine) {
        machine.runs.forEach(each -> harmed.add(each.replica.me()));
        Machine.Run run = Iterables.getLast(machine.runs);
        Address address = machine.address;
        ShardState shard = newest().shardAt(address);
        if (shard != null
                && shard.shard().replicas().equals(List.of(address))
                && shard.inSync().stream().allMatch(copy -> copy.address().equals(address))) {
            losses.add(new Loss(
                    run.map == null ? 0 : run.map.epoch(), newest().nodes().labels(), shard.label()));
        }
    }

    private String ownerOf(Key key, List<String> labels) {
        return labels.get(
                rings.computeIfAbsent(labels, Ring::new).ownerOf(key.parent().bytes()));
    }

    private void checkRestart(ShardState previous, ShardState next, ClusterMap map) {
        if ((next.start() != ShardState.Start.EMPTY && next.start() != ShardState.Start.RESUMED)
                || next.term() == previous.term()) {
            return;
        }
        // With logs, one copy that no fault has harmed is reason enough to lose nothing.
        boolean hasLogs = world.machines.get(0).log != null;
        if (!hasLogs || harmed.containsAll(previous.inSync())) {
            losses.add(new Loss(map.epoch(), map.nodes().labels(), next.label()));
        }
        for (Copy copy : previous.inSync()) {
            Machine.Run run = world.at(copy.address()).run;
            if (!hasLogs
                    && run != null
                    && run.replica.me().equals(copy)
                    && run.replica.counters().digestMismatches.get() == 0) {
                throw new Violation("the shard restarted empty although " + copy + " was in sync and alive");
            }
        }
    }
}
