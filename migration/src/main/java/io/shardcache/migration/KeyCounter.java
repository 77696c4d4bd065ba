package io.shardcache.migration;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.RingChange;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageStats;
import io.shardcache.store.Store;
import io.shardcache.store.StoreStats;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Counts this node's keys by who would own them under another ring, a page at a time, for a node that plans. */
final class KeyCounter {
    static final int KIND = 0x21;

    private static final int ENTRIES_PER_PAGE = 2 * ScanThrottle.ENTRIES_PER_SLICE;

    private final MigrationContext context;
    private List<List<String>> lastLabels = List.of();
    private @Nullable RingChange lastChange;

    KeyCounter(MigrationContext context) {
        this.context = context;
    }

    /** Asks for the page at a cursor. At {@link Store#SCAN_END} the node only tells of itself. */
    static byte[] request(NodeList from, NodeList to, long cursor) {
        return new BlobWriter()
                .putByte(KIND)
                .putTexts(from.labels())
                .putTexts(to.labels())
                .putLong(cursor)
                .toBytes();
    }

    KeyCountPage answer(BlobReader request, @Nullable ClusterMap map) {
        List<String> before = request.getList(BlobReader::getText);
        List<String> after = request.getList(BlobReader::getText);
        long cursor = request.getLong();
        checkArgument(!before.isEmpty() && !after.isEmpty() && cursor >= 0, "a malformed census");
        ShardState shard = map == null ? null : map.shardAt(context.me());
        int mine = shard == null ? -1 : before.indexOf(shard.label());
        RingChange change = changeOf(before, after);
        long[] keys = new long[after.size()];
        long[] bytes = new long[after.size()];
        long[] scanned = {0};
        cursor = context.store().isShared() ? Store.SCAN_END : cursor;
        try {
            while (cursor != Store.SCAN_END && scanned[0] < ENTRIES_PER_PAGE) {
                cursor = context.store().scanKeys(cursor, Store.SCAN_END, entry -> {
                    Key key = entry.key();
                    int arc = change.arcOf(key.parent().bytes());
                    if (change.ownerBefore(arc) == mine) {
                        keys[change.ownerAfter(arc)]++;
                        bytes[change.ownerAfter(arc)] += (long) key.bytes().length + entry.valueBytes();
                    }
                    return ++scanned[0] < ENTRIES_PER_PAGE;
                });
            }
        } catch (NotLoadedException loading) {
            // The page ends here, and the next one finds more.
            loading.await(Runnable::run, failure -> {});
        }
        StoreStats stats = context.store().stats();
        StorageStats storage = context.store().storageStats();
        return new KeyCountPage(
                context.me(),
                map == null
                                || !map.isFounded()
                                || (shard != null
                                        && shard.isLedByAnEarlierRunOf(
                                                context.replica().me()))
                        ? 0
                        : map.clusterId(),
                storage == null ? stats.limitBytes() : storage.liveBytes() + storage.freeBytes(),
                storage != null,
                stats.entries(),
                scanned[0],
                cursor,
                IntStream.range(0, keys.length)
                        .mapToObj(at -> new Amount(keys[at], bytes[at]))
                        .toList());
    }

    private RingChange changeOf(List<String> before, List<String> after) {
        if (lastChange == null || !lastLabels.equals(List.of(before, after))) {
            lastLabels = List.of(before, after);
            lastChange = new RingChange(before, after);
        }
        return lastChange;
    }
}
