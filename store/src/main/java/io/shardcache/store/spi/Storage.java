package io.shardcache.store.spi;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a node's entries really are. The node does the caching, expiry, versions and atomic updates.
 *
 * <p>It must be thread-safe: one thread calls {@link #write}, while others call the rest. Methods may block, and should give
 * up after a few seconds. After an exception a read fails, and a write is repeated until it succeeds.
 */
public interface Storage extends AutoCloseable {
    /** Who uses a storage. Later versions may add scopes. */
    enum Scope {
        /**
         * This node alone. Replication and migration copy its entries. It must be empty at first, and the node empties it on
         * leaving its shard.
         */
        OWN,
        /** All nodes of the cluster. Only a key's primary writes it, and nothing is copied. */
        SHARED,
        /** All nodes, and they only load from it. */
        READ_ONLY
    }

    /**
     * Who writes a batch to a shared storage. A primary that has been replaced may not know it yet.
     *
     * @param shard an opaque name
     * @param term the primary's term, which rises with each new primary of the shard
     * @param isFirst the shard is new, so any term that the storage has for this name is an earlier shard's, and is replaced
     */
    record Writer(String shard, long term, boolean isFirst) {}

    /** It never changes. */
    Scope scope();

    /**
     * Called at each start with {@link Scope#OWN}, before any write. Of two nodes that find the storage empty at the same moment,
     * this lets only one have it; the node itself notices all other mix-ups.
     *
     * @return false if another owner has ever claimed it
     */
    default boolean claim(String owner) throws Exception {
        return true;
    }

    /** Null if there is none. It may have expired. */
    @Nullable
    StoredEntry load(StorageKey key) throws Exception;

    /**
     * Stores and removes entries, all or none, and durably. No key comes twice. Never called with {@link Scope#READ_ONLY}.
     *
     * @return false, with nothing changed, if the storage is shared and has seen a higher term for the writer's shard,
     *     and the writer is not the first
     */
    boolean write(List<StoredEntry> stored, List<StorageKey> removed, Writer writer) throws Exception;

    /**
     * The next entries in the order of {@link StorageKey#position}, from a position on; none only at the end. It should
     * stop after some thousand entries or about a megabyte. One that is read-only may list nothing.
     */
    List<StoredEntry> scan(long fromPosition) throws Exception;

    /** The number of entries, for STATS; negative if it is not known. */
    default long count() throws Exception {
        return -1;
    }

    /**
     * With {@link Scope#OWN}: some keys whose deadline has come. The node removes them, and asks again until there are none.
     * Without this, expired entries stay until they are next used.
     */
    default List<StorageKey> expired(long nowMillis) throws Exception {
        return List.of();
    }

    /** With {@link Scope#SHARED}: removes the entries whose deadline is at or before this time. */
    default void removeExpired(long millis) throws Exception {}

    /** Called once, last. A call that has hung for ten seconds may still be running. */
    @Override
    void close();
}
