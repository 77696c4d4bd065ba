package io.shardcache.cluster;

import io.shardcache.protocol.ring.Address;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How the map stands, as one node sees it.
 *
 * @param leader null while the map has no majority that this node can reach
 * @param isVoteSettled whether this node's vote counts, or is not needed
 * @param spareVotes how many more voters could fail and leave a majority
 * @param others the other nodes that were heard from just now
 * @param withoutSegments a node of an earlier release, which does not know segments
 * @param silent the nodes that some other node misses
 */
public record MapView(
        @Nullable Address leader,
        boolean isVoteSettled,
        int spareVotes,
        List<Address> others,
        @Nullable Address withoutSegments,
        Set<Address> silent) {
    public static final MapView NONE = new MapView(null, false, 0, List.of(), null, Set.of());

    public boolean hasMajority() {
        return leader != null;
    }
}
