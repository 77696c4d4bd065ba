package io.shardcache.client;

/**
 * A value, with the stamp of the write that stored it. A key never has one stamp for two writes, even after a delete.
 *
 * @param <V> the type of the value
 */
public record Stamped<V>(V value, long stamp) {}
