package io.shardcache.store;

/**
 * A store's size and history.
 *
 * @param entries counts an expired entry until maintenance removes it, which may be a second after its deadline
 * @param usedBytes all the memory that the store has taken, its index and free space included
 */
public record StoreStats(long entries, long usedBytes, long limitBytes, long evictions, long expirations) {}
