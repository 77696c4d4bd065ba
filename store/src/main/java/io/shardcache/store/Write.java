package io.shardcache.store;

/** A new value for a key, with its deadline or {@link Entry#NEVER}. */
public record Write(byte[] value, long deadline) {}
