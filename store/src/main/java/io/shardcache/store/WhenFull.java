package io.shardcache.store;

/** What a store does with a write that does not fit. */
public enum WhenFull {
    EVICT,
    REJECT
}
