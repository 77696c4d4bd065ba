package io.shardcache.store;

/**
 * The storage behind a store.
 *
 * @param storedBytes all that it takes, what is dead included
 * @param freeBytes how much more it could take
 * @param loads reads of a value that the cache lacked
 */
public record StorageStats(long storedBytes, long liveBytes, long freeBytes, long loads, long pendingPurges) {
    /** In place of the free bytes, with 0 for the other sizes. */
    public static final long UNKNOWN_ROOM = Long.MAX_VALUE;
}
