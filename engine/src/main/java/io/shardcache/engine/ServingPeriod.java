package io.shardcache.engine;

import io.shardcache.replica.ServingCopy;
import org.jspecify.annotations.Nullable;

/**
 * A time in which this node has seen every write of its keys. What it keeps only in memory about them holds for one period.
 *
 * @param primary null if it serves the shard alone
 */
record ServingPeriod(@Nullable ServingCopy primary, int term, int ringEpoch) {
    static ServingPeriod of(ClusterState cluster) {
        Topology view = cluster.topology();
        return new ServingPeriod(cluster.serving(), view.ownTerm(), view.ringEpoch());
    }
}
