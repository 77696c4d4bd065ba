package io.shardcache.replica;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.store.Stamps;
import org.jspecify.annotations.Nullable;

/** What one copy of a shard sends another. Each is answered with an {@link Ack}. */
sealed interface Request {
    int PROBE = 0x10;
    int PING = 0x11;
    int BLOCK = 0x12;

    /** The sender's {@link Stamps#latest}, or 0. */
    default long stampTime() {
        return 0;
    }

    /** Asks only how the other copy stands. */
    record Probe() implements Request {}

    /**
     * The primary's heartbeat, which asks for a lease.
     *
     * @param hearsYou false if the primary gets no acknowledgements or its disk is stuck; the backup then takes it for silent
     * @param syncTo the position up to which the copy is asked to sync its disk now, or 0. The first release ignores it
     * @param stampTime as in a block
     */
    record Ping(int term, long leaseNanos, long position, boolean hearsYou, long syncTo, long stampTime)
            implements Request {}

    /**
     * A range of the change stream, cut without regard to its records.
     *
     * @param incarnation the copy that it is meant for
     * @param fullCopyStart where that copy's full copy began, or {@link Ack#NO_COPY}; a new one tells it to start over
     * @param stampTime the primary's {@link Stamps#latest}. The first release ignores it, and sends none
     */
    record Block(int term, long incarnation, long fullCopyStart, long position, byte[] bytes, long stampTime)
            implements Request {}

    /** Null if it belongs to another cluster or shard. */
    static @Nullable Request read(byte[] blob, long shardId) {
        BlobReader in = new BlobReader(blob);
        int kind = in.getByte();
        if (in.getLong() != shardId) {
            return null;
        }
        return switch (kind) {
            case PROBE -> new Probe();
            case PING ->
                new Ping(
                        in.getInt(),
                        in.getLong(),
                        in.getLong(),
                        in.getBoolean(),
                        in.hasMore() ? in.getLong() : 0,
                        in.hasMore() ? in.getLong() : 0);
            case BLOCK ->
                new Block(
                        in.getInt(),
                        in.getLong(),
                        in.getLong(),
                        in.getLong(),
                        in.getBytes(),
                        in.hasMore() ? in.getLong() : 0);
            default -> throw new IllegalArgumentException("an unknown message between replicas");
        };
    }

    default byte[] toBytes(long shardId) {
        BlobWriter out = new BlobWriter();
        if (this instanceof Ping ping) {
            out.putByte(PING)
                    .putLong(shardId)
                    .putInt(ping.term())
                    .putLong(ping.leaseNanos())
                    .putLong(ping.position())
                    .putBoolean(ping.hearsYou())
                    .putLong(ping.syncTo())
                    .putLong(ping.stampTime());
        } else if (this instanceof Block block) {
            out.putByte(BLOCK)
                    .putLong(shardId)
                    .putInt(block.term())
                    .putLong(block.incarnation())
                    .putLong(block.fullCopyStart())
                    .putLong(block.position())
                    .putBytes(block.bytes());
            if (block.stampTime() != 0) {
                out.putLong(block.stampTime());
            }
        } else {
            out.putByte(PROBE).putLong(shardId);
        }
        return out.toBytes();
    }
}
