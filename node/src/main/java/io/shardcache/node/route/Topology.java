package io.shardcache.node.route;

import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;

/** Who owns which keys, as this node sees it. Immutable. */
public final class Topology {
    public final NodeList nodes;
    public final Address me;

    private final Ring ring;
    private final int myShard;

    public Topology(NodeList nodes, Address me) {
        this.nodes = nodes;
        this.me = me;
        ring = new Ring(nodes.labels());
        myShard = nodes.shards().indexOf(nodes.shardAt(me).orElseThrow());
    }

    /** The node list never changes, so there is only map zero. */
    public int epoch() {
        return 0;
    }

    int shardOf(byte[] key) {
        return ring.ownerOf(key);
    }

    boolean isMine(int shard) {
        return shard == myShard;
    }

    Address ownerOf(int shard) {
        return nodes.shards().get(shard).replicas().get(0);
    }
}
