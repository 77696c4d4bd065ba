package io.shardcache.store;

import org.jspecify.annotations.Nullable;

/** Hears of each change to a store, in the order in which its key went through them, and before any reader sees it. */
public interface ChangeListener {
    void written(Key key, Entry entry);

    /** It was deleted, has expired or was evicted. A store that has not loaded the entry gives null for it. */
    void removed(Key key, @Nullable Entry last);

    /** If not, a store may save itself the work of telling. */
    default boolean isListening(int keyspace) {
        return true;
    }

    /** See {@link Store#purge}. */
    default void purged(Key key) {}
}
