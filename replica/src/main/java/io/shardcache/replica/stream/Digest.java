package io.shardcache.replica.stream;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * A checksum of the entries between two cursors.
 *
 * @param horizon entries that expire by then are left out: on the primary they may go while it is being computed
 * @param order the primary's {@link Store#order}; 0 from a node that does not say
 */
public record Digest(long from, long to, long horizon, long sum, int order) {
    private static final int ENTRIES_PER_DIGEST = 1000;
    private static final int BYTES_PER_DIGEST = 1 << 20;
    private static final long HORIZON_MILLIS = 10_000;

    /** Covers a fraction of a millisecond's worth of entries from a cursor on. */
    public static Digest next(Store store, long from, long nowMillis) {
        Sum sum = new Sum(nowMillis + HORIZON_MILLIS);
        long cursor = from;
        while (cursor != Store.SCAN_END && sum.hasRoom()) {
            cursor = store.scanKeys(
                    cursor, Store.SCAN_END, entry -> sum.add(entry).hasRoom());
        }
        return new Digest(from, cursor, sum.horizon, sum.total, store.order());
    }

    /** While the secret is being changed, copies order their keys differently, and a range cannot be compared. */
    public boolean matches(Store store) {
        if (order != 0 && order != store.order()) {
            return true;
        }
        Sum own = new Sum(horizon);
        for (long cursor = from; cursor < to; ) {
            cursor = store.scanKeys(cursor, to, entry -> {
                own.add(entry);
                return true;
            });
        }
        return own.total == sum;
    }

    private static final class Sum {
        final long horizon;
        long total;

        private final CRC32C checksum = new CRC32C();
        private final ByteBuffer fields = ByteBuffer.allocate(5 * Long.BYTES);
        private int entries;
        private long bytes;

        Sum(long horizon) {
            this.horizon = horizon;
        }

        Sum add(Entry entry) {
            entries++;
            if (!Entry.isDue(entry.deadline(), horizon)) {
                Key key = entry.key();
                bytes += entry.valueBytes();
                checksum.reset();
                checksum.update(fields.clear()
                        .putInt(entry.valueChecksum())
                        .putInt(key.keyspace())
                        .putInt(key.bytes().length)
                        .putLong(entry.version())
                        .putLong(entry.createdAt())
                        .putLong(entry.deadline())
                        .flip());
                checksum.update(key.bytes());

                total += checksum.getValue();
            }
            return this;
        }

        boolean hasRoom() {
            return entries < ENTRIES_PER_DIGEST && bytes < BYTES_PER_DIGEST;
        }
    }
}
