package io.shardcache.store.spi;

/**
 * An entry, which a storage gives back as it got it. Nobody changes its value's bytes, and {@code equals} does not compare them.
 *
 * @param deadline in milliseconds since 1970, as is {@code createdAt}; 0 for never
 * @param version at least 1
 */
public record StoredEntry(StorageKey key, byte[] value, long deadline, long version, long createdAt) {}
