package io.shardcache.cluster;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.ring.Address;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a node says of itself, as a request and as the reply to one.
 *
 * @param clusterId 0 from a node that is joining and has no map
 * @param voterId its Raft identity, if it has one yet
 * @param leader the map's leader, if this node is in touch with it
 * @param map only for a receiver that is known to have an older one
 * @param withoutSegments a node that the sender itself has heard, and that does not know segments
 * @param silent the nodes that the sender misses
 */
record Gossip(
        Address sender,
        long clusterId,
        int epoch,
        @Nullable Long voterId,
        boolean hasSeenAnElection,
        boolean isLeaving,
        @Nullable Address leader,
        @Nullable ClusterMap map,
        Features features,
        @Nullable Address withoutSegments,
        List<Address> silent) {
    static Gossip read(BlobReader in) {
        return new Gossip(
                in.getAddress(),
                in.getLong(),
                in.getInt(),
                in.getOptional(BlobReader::getLong),
                in.getBoolean(),
                in.getBoolean(),
                in.getOptional(BlobReader::getAddress),
                in.getOptional(ClusterMap::read),
                in.getFeatures(),
                in.hasMore() ? in.getOptional(BlobReader::getAddress) : null,
                in.hasMore() ? in.getList(BlobReader::getAddress) : List.of());
    }

    BlobWriter write(BlobWriter out) {
        return out.putAddress(sender)
                .putLong(clusterId)
                .putInt(epoch)
                .putOptional(voterId, (id, each) -> each.putLong(id))
                .putBoolean(hasSeenAnElection)
                .putBoolean(isLeaving)
                .putOptional(leader, (address, each) -> each.putAddress(address))
                .putOptional(map, ClusterMap::write)
                .putLong(features.bits())
                .putOptional(withoutSegments, (address, each) -> each.putAddress(address))
                .putAddresses(silent);
    }
}
