package io.shardcache.cluster;

import static com.google.common.base.Preconditions.checkState;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The guards on recovering a map that has lost its majority. Two live Raft groups would mean two primaries. */
final class RecoveryGuard {
    private RecoveryGuard() {}

    /** Throws {@link IllegalStateException} with the reason not to recover. */
    static void check(
            ClusterMap map, @Nullable Voter me, Set<Address> lost, PeerStates peers, boolean hadLeaderJustNow) {
        checkState(!hadLeaderJustNow, "the map has a majority, or had one in the last seconds");
        checkState(
                peers.alive().stream().allMatch(other -> other.epoch() <= map.epoch()), "another node has a newer map");
        Set<Address> missing = new LinkedHashSet<>();
        for (Voter voter : map.voters()) {
            if (!voter.equals(me) && !peers.isAlive(voter)) {
                missing.add(voter.address());
            }
        }
        checkState(2 * missing.size() >= map.voters().size(), "a majority of the voters is alive");
        checkState(
                missing.equals(lost),
                "the voters that are missing or have lost their state are %s; name exactly those",
                missing);
    }
}
