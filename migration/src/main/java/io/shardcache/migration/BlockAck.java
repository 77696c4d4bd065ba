package io.shardcache.migration;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;

/**
 * How a stream stands at its target. Acknowledgements are cumulative.
 *
 * @param received where the bytes that the target's primary holds end
 * @param committed up to where all its in-sync copies hold them, synced if they have disks; negative until even the setup has reached those
 * @param restNanos how long the source's scan should wait, for the sake of the target's clients
 */
record BlockAck(boolean isTaking, long received, long committed, boolean hasClients, long restNanos) {
    static final BlockAck REFUSED = new BlockAck(false, -1, -1, false, 0);

    /** For a target of the first release, which says only that it has clients. */
    private static final long USUAL_REST_NANOS = MILLISECONDS.toNanos(5);

    static BlockAck read(BlobReader in) {
        BlockAck first = new BlockAck(in.getBoolean(), in.getLong(), in.getLong(), in.getBoolean(), 0);
        long rest = in.hasMore() ? in.getLong() : first.hasClients ? USUAL_REST_NANOS : 0;
        return new BlockAck(first.isTaking, first.received, first.committed, first.hasClients, rest);
    }

    /** Whether it is from the right primary, which may still be clearing the way or waiting for its backups. */
    boolean isFromTarget() {
        return received >= 0;
    }

    byte[] toBytes() {
        BlobWriter out = new BlobWriter()
                .putBoolean(isTaking)
                .putLong(received)
                .putLong(committed)
                .putBoolean(hasClients);
        return (hasClients ? out.putLong(restNanos) : out).toBytes();
    }
}
