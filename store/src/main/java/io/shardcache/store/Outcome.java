package io.shardcache.store;

/** How an update ended. */
public enum Outcome {
    WRITTEN,
    /** The update chose not to write. */
    DECLINED,
    /** There was no room, and the key is as it was. */
    FULL
}
