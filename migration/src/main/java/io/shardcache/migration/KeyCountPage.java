package io.shardcache.migration;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.Store;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What a node says of itself, and of one page of its keys.
 *
 * @param clusterId 0 unless it has a founded map, and while it is a primary that has restarted and not resumed
 * @param limitBytes its memory or, with a storage, the room in that
 * @param isOnDisk whether it has a storage
 * @param byOwner by the position of the keys' new owner
 */
record KeyCountPage(
        Address node,
        long clusterId,
        long limitBytes,
        boolean isOnDisk,
        long entries,
        long scanned,
        long nextCursor,
        List<Amount> byOwner) {
    static KeyCountPage read(BlobReader in) {
        return new KeyCountPage(
                in.getAddress(),
                in.getLong(),
                in.getLong(),
                in.getBoolean(),
                in.getLong(),
                in.getLong(),
                in.getLong(),
                in.getList(Amount::read));
    }

    byte[] toBytes() {
        return new BlobWriter()
                .putAddress(node)
                .putLong(clusterId)
                .putLong(limitBytes)
                .putBoolean(isOnDisk)
                .putLong(entries)
                .putLong(scanned)
                .putLong(nextCursor)
                .putList(byOwner, Amount::write)
                .toBytes();
    }

    KeyCountPage followedBy(KeyCountPage next) {
        List<Amount> sums = IntStream.range(0, byOwner.size())
                .mapToObj(at -> byOwner.get(at).plus(next.byOwner.get(at)))
                .toList();
        return new KeyCountPage(
                node, clusterId, limitBytes, isOnDisk, entries, scanned + next.scanned, next.nextCursor, sums);
    }

    boolean isLast() {
        return nextCursor == Store.SCAN_END;
    }

    /** Keys lie in the order of their hashes, so the first pages are a fair sample of the rest. */
    Amount estimateFor(int owner) {
        return isLast() || scanned == 0
                ? byOwner.get(owner)
                : byOwner.get(owner).times((double) entries / (double) scanned);
    }
}
