package io.shardcache.cluster.map;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;

/** One copy of a shard. A node that restarts, or leaves its shard, is another copy from then on. */
public record Copy(Address address, long incarnation) {
    private static final long MAX_COPIES_IN_ONE_RUN = 1 << 20;
    private static final long MAX_RUNS = 1 << 20;

    /** The first copy of a run. Runs on one disk have numbers that follow each other, and others are far apart. */
    public static Copy ofRun(Address address, long run) {
        return new Copy(address, run * MAX_COPIES_IN_ONE_RUN);
    }

    public static Copy read(BlobReader in) {
        return new Copy(in.getAddress(), in.getLong());
    }

    public void write(BlobWriter out) {
        out.putAddress(address).putLong(incarnation);
    }

    /** What this copy's node is after it has left its shard. */
    public Copy next() {
        return new Copy(address, incarnation + 1);
    }

    /** Whether it is that copy, or a later one on the same disk. */
    public boolean continues(Copy earlier) {
        return address.equals(earlier.address)
                && Long.compareUnsigned(incarnation - earlier.incarnation, MAX_RUNS * MAX_COPIES_IN_ONE_RUN) < 0;
    }

    /** Whether it belongs to the process that started as that copy. */
    public boolean stemsFrom(Copy first) {
        return address.equals(first.address)
                && Long.compareUnsigned(incarnation - first.incarnation, MAX_COPIES_IN_ONE_RUN) < 0;
    }

    @Override
    public String toString() {
        return address.toString();
    }
}
