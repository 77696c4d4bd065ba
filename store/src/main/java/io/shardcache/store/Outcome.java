package io.shardcache.store;

/** How an update ended. */
public enum Outcome {
    /** The entry was written or removed. */
    WRITTEN,
    /** The update chose not to write, or to remove an entry that is not there. */
    DECLINED,
    /** There was no room, and the key is as it was. */
    FULL,
    /** Room for the value would have cost most of the entries that are in use, and the key is as it was. */
    TOO_LARGE
}
