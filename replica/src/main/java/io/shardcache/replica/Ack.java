package io.shardcache.replica;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.Features;
import io.shardcache.store.Journal;

/**
 * How a copy stands. Acknowledgements are cumulative, so any one can stand in for those that were lost.
 *
 * @param epoch the shard's epoch, as the copy knows it
 * @param isAccepted whether it follows the sender's term; for a ping, that grants the lease
 * @param isLeaving whether it wants no role, since it is stopping or, in answer to a probe, its disk takes no writes
 * @param diskTrust how far what it has on disk can be trusted
 * @param fullCopyStart where the last full copy that it took in this term began, or {@link #NO_COPY}
 * @param term the term that wrote its last record
 * @param applied where its last whole record ends
 * @param received where the bytes that it holds end, which may be in mid-record
 * @param synced up to where its stream would survive a loss of power, as far as it was asked to find out
 */
record Ack(
        long incarnation,
        int epoch,
        boolean isAccepted,
        boolean isLeaving,
        Content content,
        Journal.Trust diskTrust,
        long fullCopyStart,
        int term,
        long applied,
        long received,
        Features features,
        long synced) {
    static final long NO_COPY = -1;

    /** In place of a synced position, from a copy that has no disk or is of the first release. */
    static final long NEVER_SYNCS = Long.MAX_VALUE;

    /** What the copy's store holds. */
    enum Content {
        /** Exactly the stream up to its position. */
        WHOLE("it is whole"),
        COPYING("its full copy was interrupted"),
        NOTHING("it has no data"),
        DIFFERENT("it differs from the primary"),
        OUT_OF_MEMORY("it ran out of memory or disk");

        final String description;

        Content(String description) {
            this.description = description;
        }
    }

    static Ack read(byte[] blob) {
        BlobReader in = new BlobReader(blob);
        return new Ack(
                in.getLong(),
                in.getInt(),
                in.getBoolean(),
                in.getBoolean(),
                in.getEnum(Content.class),
                in.getEnum(Journal.Trust.class),
                in.getLong(),
                in.getInt(),
                in.getLong(),
                in.getLong(),
                in.getFeatures(),
                in.hasMore() ? in.getLong() : NEVER_SYNCS);
    }

    byte[] toBytes() {
        return new BlobWriter()
                .putLong(incarnation)
                .putInt(epoch)
                .putBoolean(isAccepted)
                .putBoolean(isLeaving)
                .putEnum(content)
                .putEnum(diskTrust)
                .putLong(fullCopyStart)
                .putInt(term)
                .putLong(applied)
                .putLong(received)
                .putLong(features.bits())
                .putLong(synced)
                .toBytes();
    }
}
