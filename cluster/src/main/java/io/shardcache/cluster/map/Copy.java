package io.shardcache.cluster.map;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import java.util.random.RandomGenerator;

/** One copy of a shard. A node that restarts, or leaves its shard, is another copy from then on. */
public record Copy(Address address, long incarnation) {
    private static final long INCARNATIONS_PER_RUN = 1 << 20;
    private static final long MAX_RUNS = 1 << 20;

    /**
     * The first copy of a run. Runs on one disk have numbers that follow each other, and others are far apart. An old copy of a
     * disk repeats a run's number, so the incarnation has a random part too.
     */
    public static Copy ofRun(Address address, long run, RandomGenerator random) {
        return new Copy(
                address,
                run * INCARNATIONS_PER_RUN
                        + random.nextLong(INCARNATIONS_PER_RUN / 16, INCARNATIONS_PER_RUN * 15 / 16));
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

    /** The map's test of who may resume a shard. Every release must apply it alike, so {@link #succeeds} is the stricter one. */
    boolean continues(Copy earlier) {
        return address.equals(earlier.address)
                && Long.compareUnsigned(incarnation - earlier.incarnation, MAX_RUNS * INCARNATIONS_PER_RUN) < 0;
    }

    /** Whether it is that copy, or one of a later run on the same disk. */
    public boolean succeeds(Copy earlier) {
        return equals(earlier) || (continues(earlier) && !isOfSameRunAs(earlier));
    }

    /** Whether it is another copy of that one's run or of an earlier run, so that its disk has gone back in time. */
    public boolean precedes(Copy other) {
        return !equals(other) && (isOfSameRunAs(other) || other.continues(this));
    }

    public boolean isOfSameRunAs(Copy other) {
        return address.equals(other.address)
                && Long.divideUnsigned(incarnation, INCARNATIONS_PER_RUN)
                        == Long.divideUnsigned(other.incarnation, INCARNATIONS_PER_RUN);
    }

    @Override
    public String toString() {
        return address.toString();
    }
}
