package io.shardcache.replica.sim;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** Sees every map that any node takes, and checks that they form one history which gives up data only when it must. */
final class MapAudit {
    private final World world;
    private final NavigableMap<Integer, ClusterMap> byEpoch = new TreeMap<>();
    private final Map<String, NavigableSet<Integer>> emptyStarts = new HashMap<>();

    MapAudit(World world) {
        this.world = world;
    }

    ClusterMap newest() {
        return byEpoch.isEmpty()
                ? ClusterMap.zero(world.layout)
                : byEpoch.lastEntry().getValue();
    }

    ShardState shard(String label) {
        return newest().shards().get(world.layout.labels().indexOf(label));
    }

    /** Rises each time the shard restarts empty. Within one era, nothing may be lost. */
    int eraOf(ShardState shard) {
        Integer start =
                emptyStarts.getOrDefault(shard.shard().label(), new TreeSet<>()).floor(shard.reign());
        return start == null ? 0 : start;
    }

    void note(ClusterMap map) {
        if (map.epoch() > newest().epoch()) {
            map.shards().forEach(this::checkEmptyStart);
        }
        ClusterMap known = byEpoch.putIfAbsent(map.epoch(), map);
        if (known != null && !known.equals(map)) {
            throw new Violation("two maps of one epoch: " + known + " and " + map);
        }
    }

    private void checkEmptyStart(ShardState next) {
        ShardState previous = shard(next.shard().label());
        if (next.start() != ShardState.Start.EMPTY || next.reign() == previous.reign()) {
            return;
        }
        emptyStarts
                .computeIfAbsent(next.shard().label(), label -> new TreeSet<>())
                .add(next.reign());
        for (Copy copy : previous.inSync()) {
            Machine.Run run = world.at(copy.address()).run;
            if (run != null
                    && run.me.equals(copy)
                    && run.replica.counters().digestMismatches.get() == 0) {
                throw new Violation("the shard restarted empty although " + copy + " was in sync and alive");
            }
        }
    }
}
