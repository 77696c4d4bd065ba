package io.shardcache.cluster.map;

import io.microraft.RaftEndpoint;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;

/** A node as Raft knows it. The id lasts as long as the node's Raft state; a founder has {@link #FOUNDER}. */
public record Voter(Address address, long id) implements RaftEndpoint {
    public static final long FOUNDER = 0;

    public static Voter read(BlobReader in) {
        return new Voter(in.getAddress(), in.getLong());
    }

    public void write(BlobWriter out) {
        out.putAddress(address).putLong(id);
    }

    @Override
    public Object getId() {
        return address + "#" + Long.toHexString(id);
    }

    @Override
    public String toString() {
        return address.toString();
    }
}
