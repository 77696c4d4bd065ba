package io.shardcache.store.spi;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a node's entries really are. The node does the caching, expiry, versions and atomic updates.
 *
 * <p>Methods may block, and should give up after a few seconds. One thread writes, while several read. After an exception
 * a read fails, and a write is repeated until it succeeds.
 */
public interface Storage extends AutoCloseable {
    /** Who uses a storage. */
    enum Scope {
        /** This node alone. Replication and migration copy its entries. */
        OWN,
        /** All nodes of the cluster. Only a key's primary writes it, and nothing is copied. */
        SHARED,
        /** All nodes, and they only load from it. */
        READ_ONLY
    }

    /**
     * Who writes a batch. A primary that has been replaced may not know it yet.
     *
     * @param term rises with each new primary of the shard
     * @param isFirst it follows no other, so the terms seen until now were of an earlier shard by that name
     */
    record Writer(String shard, long term, boolean isFirst) {}

    Scope scope();

    /** Null if there is none. It may have expired. */
    @Nullable
    StoredEntry load(StorageKey key) throws Exception;

    /**
     * Stores and removes entries, all or none, and durably. No key comes twice.
     *
     * @return false, with nothing changed, if the storage is shared and has seen a higher term for the writer's shard,
     *     and the writer is not the first
     */
    boolean write(List<StoredEntry> stored, List<StorageKey> removed, Writer writer) throws Exception;

    /**
     * The next entries in the order of {@link StorageKey#position}, from a position on; none only at the end. It should
     * stop after some thousand entries or about a megabyte.
     */
    List<StoredEntry> scan(long fromPosition) throws Exception;

    /** The number of entries, for STATS; negative if it is not known. */
    default long count() throws Exception {
        return -1;
    }

    /** Some keys whose deadline has come. Without this, an own storage's expired entries stay until they are next used. */
    default List<StorageKey> expired(long nowMillis) throws Exception {
        return List.of();
    }

    /** The same for a shared storage, which must itself remove the entries whose deadline is at or before this time. */
    default void removeExpired(long millis) throws Exception {}

    @Override
    void close();
}
