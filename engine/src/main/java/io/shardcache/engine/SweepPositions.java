package io.shardcache.engine;

import io.shardcache.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Marks a sweep's position with the order of the store that gave it. While the secret is being changed, a shard's next primary may order
 * its keys differently, and going on from the same position there would skip keys.
 */
final class SweepPositions {
    /** A store whose order has a seed needs no more. The mark above them is short, so that it fits into a Redis cursor. */
    private static final int POSITION_BITS = 33;

    private static final int MARK_BITS = 7;

    private SweepPositions() {}

    static long marked(long position, Store store) {
        return position == Store.SCAN_START ? position : position | markOf(store);
    }

    /** Null if another order has marked it. */
    static @Nullable Long unmarked(long marked, Store store) {
        if (marked == Store.SCAN_START || store.order() == 0 || marked >>> (POSITION_BITS + MARK_BITS) != 0) {
            return marked;
        }
        long position = marked ^ markOf(store);
        return position >>> POSITION_BITS == 0 ? position : null;
    }

    private static long markOf(Store store) {
        return (long) (store.order() >>> (Integer.SIZE - MARK_BITS)) << POSITION_BITS;
    }
}
