package io.shardcache.store;

/** Hears of each change to a store, in the order in which its key went through them, and before any reader sees it. */
public interface ChangeListener {
    void written(Key key, Entry entry);

    /** It was deleted, has expired or was evicted. */
    void removed(Key key);
}
