package io.shardcache.engine;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Who serves which keys, as this node sees it. Immutable. */
public final class Topology {
    public final Address me;

    /** Null while a node that joins has not been given one. */
    public final @Nullable ClusterMap map;

    /** False while the node is still asking the others whether the map that it started with holds. */
    public final boolean isConfirmed;

    private final Ring ring;
    private final long ringId;
    private final int myShard;
    private final boolean servesAlone;

    private Topology(@Nullable ClusterMap map, Address me, Ring ring, boolean isConfirmed, boolean servesAlone) {
        this.map = map;
        this.me = me;
        this.ring = ring;
        ringId = Command.Watch.ringOf(labelsOf(map));
        this.isConfirmed = isConfirmed;
        this.servesAlone = servesAlone;
        ShardState mine = map == null ? null : map.shardAt(me);
        myShard = map == null || mine == null ? -1 : map.shards().indexOf(mine);
    }

    public static Topology unconfirmed(@Nullable ClusterMap map, Address me) {
        return new Topology(map, me, new Ring(labelsOf(map)), false, false);
    }

    public static Topology ofLoneNode(NodeList nodes, Address me) {
        return new Topology(ClusterMap.zero(nodes), me, new Ring(nodes.labels()), true, true);
    }

    public Topology next(ClusterMap next, boolean isServingAlone) {
        return new Topology(
                next, me, labelsOf(map).equals(labelsOf(next)) ? ring : new Ring(labelsOf(next)), true, isServingAlone);
    }

    public int epoch() {
        return map == null ? 0 : map.epoch();
    }

    /** 0 without a map. */
    public long clusterId() {
        return map == null ? 0 : map.clusterId();
    }

    /** Whether the key belongs to this node's shard. A store may hold others, which a migration brings or has left. */
    public boolean owns(byte[] key) {
        return isMine(shardOf(key));
    }

    boolean servesAlone() {
        return servesAlone;
    }

    int ringEpoch() {
        return map == null ? 0 : map.history().ringEpoch();
    }

    int ownTerm() {
        return map == null || myShard < 0 ? 0 : map.shards().get(myShard).term();
    }

    /** See {@link Command.Watch#ringOf}. */
    long ringId() {
        return ringId;
    }

    int shardOf(byte[] key) {
        return ring.ownerOf(key);
    }

    /** Without a map there is one, which nobody serves. */
    int shardCount() {
        return map == null ? 1 : map.shards().size();
    }

    /** Empty without a map. */
    String labelOf(int shard) {
        return map == null ? "" : map.shards().get(shard).label();
    }

    boolean isMine(int shard) {
        return shard == myShard;
    }

    /** Whether this node serves the shard straight from its store. */
    boolean isMineAlone(int shard) {
        return shard == myShard && servesAlone;
    }

    /** Null without a map. */
    @Nullable
    ShardState shard(int shard) {
        return map == null ? null : map.shards().get(shard);
    }

    public boolean isMember(Address node) {
        return map != null && map.shardAt(node) != null;
    }

    /** Whether the map has a node by this very address, in a shard or as a voter. */
    public boolean names(Address node) {
        return isMember(node)
                || (map != null
                        && map.voters().stream()
                                .anyMatch(voter -> voter.address().equals(node)));
    }

    public boolean isServer(Address node) {
        return map != null && map.shards().stream().anyMatch(shard -> node.equals(shard.server()));
    }

    /** The nodes to which this node's shard may hand keys when the running migration switches. */
    public List<Address> migrationTargets() {
        Migration running = map == null ? null : map.running();
        if (map == null || running == null || myShard < 0 || !running.sources().contains(labelOf(myShard))) {
            return List.of();
        }
        return map.allShards().stream()
                .filter(shard -> running.targets().contains(shard.label()))
                .map(ShardState::server)
                .filter(node -> node != null && !node.equals(me))
                .toList();
    }

    private static List<String> labelsOf(@Nullable ClusterMap map) {
        return map == null ? List.of("") : map.nodes().labels();
    }
}
