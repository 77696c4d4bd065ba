package io.shardcache.node.route;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Ring;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Who serves which keys, as this node sees it. Immutable. */
public final class Topology {
    public final Address me;
    /** Null while a node that joins has not been given one. */
    public final @Nullable ClusterMap map;

    private final Ring ring;
    private final int myShard;
    private final boolean isSole;

    public Topology(@Nullable ClusterMap map, Address me, @Nullable Topology previous) {
        this.map = map;
        this.me = me;
        ring = previous != null && labelsOf(previous.map).equals(labelsOf(map))
                ? previous.ring
                : new Ring(labelsOf(map));
        ShardState mine = map == null ? null : map.shardAt(me);
        myShard = map == null || mine == null ? -1 : map.shards().indexOf(mine);
        isSole = mine != null && !mine.isReplicated();
    }

    public int epoch() {
        return map == null ? 0 : map.epoch();
    }

    int shardOf(byte[] key) {
        return ring.ownerOf(key);
    }

    boolean isMine(int shard) {
        return shard == myShard;
    }

    /** Whether this node alone holds the shard. */
    boolean isMineAlone(int shard) {
        return shard == myShard && isSole;
    }

    /** Null without a map. */
    @Nullable
    ShardState shard(int shard) {
        return map == null ? null : map.shards().get(shard);
    }

    boolean isServer(Address node) {
        return map != null && map.shards().stream().anyMatch(shard -> node.equals(shard.server()));
    }

    private static List<String> labelsOf(@Nullable ClusterMap map) {
        return map == null ? List.of("") : map.nodes().labels();
    }
}
