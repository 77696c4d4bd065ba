package io.shardcache.migration;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;

/**
 * How a stream stands at its target. Acknowledgements are cumulative.
 *
 * @param received where the bytes that the target's primary holds end
 * @param committed up to where all its in-sync copies hold them, synced if they have disks; negative until even the setup has reached those
 */
record BlockAck(boolean isTaking, long received, long committed, boolean hasClients) {
    static final BlockAck REFUSED = new BlockAck(false, -1, -1, false);

    static BlockAck read(BlobReader in) {
        return new BlockAck(in.getBoolean(), in.getLong(), in.getLong(), in.getBoolean());
    }

    /** Whether it is from the right primary, which may still be clearing the way or waiting for its backups. */
    boolean isFromTarget() {
        return received >= 0;
    }

    byte[] toBytes() {
        return new BlobWriter()
                .putBoolean(isTaking)
                .putLong(received)
                .putLong(committed)
                .putBoolean(hasClients)
                .toBytes();
    }
}
