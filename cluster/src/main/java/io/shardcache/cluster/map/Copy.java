package io.shardcache.cluster.map;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;

/** One run of a node, and so one copy of its shard: a node that restarts has lost its memory, and is another copy. */
public record Copy(Address address, long incarnation) {
    public static Copy read(BlobReader in) {
        return new Copy(in.getAddress(), in.getLong());
    }

    public void write(BlobWriter out) {
        out.putAddress(address).putLong(incarnation);
    }

    @Override
    public String toString() {
        return address.toString();
    }
}
