package io.shardcache.store;

import org.jspecify.annotations.Nullable;

/** What a store is given to write under a key. The memory store copies it, and keeps no reference to it. */
public interface Content {
    /** The value is the first {@link #valueBytes} of these. */
    byte[] value();

    int valueBytes();

    /** Or {@link Entry#NEVER}. */
    long deadline();

    /** 0 for the store to count on. */
    long version();

    /** Counts only with a version. */
    long createdAt();

    default boolean isRemoval() {
        return false;
    }

    /** As {@link Update}, for content that its owner uses again. */
    interface Source {
        @Nullable
        Content apply(@Nullable Entry current);
    }
}
