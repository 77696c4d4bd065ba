package io.shardcache.migration;

import com.google.common.collect.Iterables;
import io.shardcache.cluster.MapView;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import java.util.List;
import java.util.Optional;

/** Aborts a migration that has been in trouble for long. The map's leader also watches for nodes that have gone. */
final class Watchdog {
    private static final int TIMEOUTS_BEFORE_ABORT = 15;

    private final MigrationContext context;
    private int migration;
    private long calmAt;

    Watchdog(MigrationContext context) {
        this.context = context;
    }

    /** Takes what this node's own work is waiting for, and returns the trouble that it knows of. Either may be empty. */
    String review(ClusterMap map, String ownTrouble) {
        Migration running = map.running();
        if (running != null) {
            neededDisk(map, running)
                    .ifPresent(node -> context.map()
                            .propose(new MapChange.Setback(
                                    running.round(),
                                    "it would remove " + node + ", whose shard is down and may need its disk",
                                    true)));
        }
        String trouble = running == null ? "" : missingNode(map).orElse(ownTrouble);
        if (running == null || trouble.isEmpty() || running.id() != migration) {
            calmAt = context.now();
            migration = running == null ? 0 : running.id();
        } else if (context.now() - calmAt
                > TIMEOUTS_BEFORE_ABORT * context.options().timeoutNanos()) {
            context.map().propose(new MapChange.Setback(running.round(), trouble, true));
        }
        return trouble;
    }

    /** A copy that is not in sync leaves at the switch and empties its disk, though that may be the best of a shard that waits for one. */
    private Optional<Address> neededDisk(ClusterMap map, Migration running) {
        ShardState shard = map.shardAt(context.me());
        if (shard == null || shard.newcomers().contains(context.me()) || !mayWaitForADisk(shard)) {
            return Optional.empty();
        }
        return shard.laggingCopiesMissingFrom(running.to()).findFirst();
    }

    /** The last copy in sync knows this as soon as it has restarted, and the switch may not leave it time to find out more. */
    private boolean mayWaitForADisk(ShardState shard) {
        boolean hasRestartedAlone = shard.inSync().size() == 1
                && shard.isLedByAnEarlierRunOf(context.replica().me());
        return context.replica().status().waiting() != null
                || (hasRestartedAlone && context.store().journal() != null);
    }

    /** Every node gossips with the leader, so only the leader can tell who is silent. */
    private Optional<String> missingNode(ClusterMap map) {
        MapView view = context.map().view();
        if (!context.me().equals(view.leader())) {
            return Optional.empty();
        }
        for (ShardState shard : map.allShards().stream().filter(map::involves).toList()) {
            Address server = shard.server();
            for (Address node :
                    server == null ? shard.newcomers() : Iterables.concat(List.of(server), shard.newcomers())) {
                if (!node.equals(context.me()) && !view.others().contains(node)) {
                    return Optional.of(node + " of shard " + shard.label() + " does not answer");
                }
            }
            if (shard.primary() == null) {
                return Optional.of("shard " + shard.label() + " has no primary");
            }
        }
        return Optional.empty();
    }
}
