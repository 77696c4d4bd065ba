package io.shardcache.store;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Entries by key. Thread-safe, and each call on a key is atomic. An entry past its deadline is gone for every call.
 *
 * <p>A callback may run under a lock: it must be quick, and must not call the store. No call waits for a disk: one that needs a value which is not in memory throws {@link NotLoadedException}.
 */
public interface Store extends AutoCloseable {
    /** The cursor that starts a scan. */
    long SCAN_START = 0;
    /** The cursor that ends a scan. */
    long SCAN_END = Long.MAX_VALUE;

    /** Names the order of its scans. A cursor means the same in two stores only if this is the same. It is 0 unless a seed decides the order. */
    default int order() {
        return 0;
    }

    /** Shows the key's entry to the reader, which counts as a use. Returns false if there is none. */
    boolean read(Key key, Consumer<Entry> reader);

    /** As {@link #read}, but it does not count as a use. */
    boolean peek(Key key, Consumer<Entry> reader);

    /** As {@link #read}, and no write of the key can come while the reader runs. */
    default boolean readLocked(Key key, Consumer<Entry> reader) {
        return read(key, reader);
    }

    /** A hint that these keys are about to be used. It changes nothing, and never waits. */
    default void prefetch(int keyspace, List<byte[]> keys) {}

    Outcome update(Key key, Update update);

    /** Stores an entry that comes from another node. It evicts nothing to make room. */
    Outcome place(Key key, Write write);

    /** Returns whether there was an entry. */
    default boolean remove(Key key) {
        return update(key, current -> Write.REMOVAL) == Outcome.WRITTEN;
    }

    /** As {@link #remove}, for a caller that has just seen the key in a scan. It waits for no load. */
    default void removeScanned(Key key) {
        remove(key);
    }

    /** Removes an entry as another node has, or one that this node does not serve. It waits for no load. */
    default void discard(Key key) {
        remove(key);
    }

    /**
     * Shows the next few entries to the visitor, which returns false to end this step early. A scan holds nothing
     * between steps. It visits a key exactly once if the key exists throughout, and at most once otherwise.
     *
     * @return the cursor for the next step, or {@link #SCAN_END}
     */
    default long scan(long cursor, Predicate<Entry> visitor) {
        return scan(cursor, SCAN_END, visitor);
    }

    /** A step that goes no further than {@code end}. Between two cursors, all copies of a shard have the same keys. */
    long scan(long cursor, long end, Predicate<Entry> visitor);

    /** As {@link #scan}, for a visitor that asks for no value. It waits for no load if the store {@link #knowsAllKeys}. */
    default long scanKeys(long cursor, long end, Predicate<Entry> visitor) {
        return scan(cursor, end, visitor);
    }

    /** As {@link #scanKeys}, with the entries past their deadline, which a clock that is set back would revive. */
    default long scanKeysAndExpired(long cursor, Predicate<Entry> visitor) {
        return scanKeys(cursor, SCAN_END, visitor);
    }

    /** Counts as a use of the entry, if it is in memory. */
    default void touch(Key key) {
        read(key, entry -> {});
    }

    default boolean knowsAllKeys() {
        return true;
    }

    /** False if no chunk of a segment has come since the store was opened, so that nobody need look for any. */
    default boolean mayHoldSegments() {
        return false;
    }

    /** Whether all nodes see the same entries, writable or not, so that there is nothing to copy, and {@link #clear} leaves them alone. */
    default boolean isShared() {
        return false;
    }

    /** Drops a cached copy of the entry. A store in memory has no cache. */
    default void dropCached(Key key) {}

    default void dropAllCached() {}

    /** Has the copy that is cached now dropped at this time. */
    default void cacheUntil(Key key, long millis) {}

    /** Begins to zero what is left on disk of the key's earlier values. */
    default void purge(Key key) {}

    /** Null for a store that ends with its process. */
    default @Nullable Journal journal() {
        return null;
    }

    /** Null for a store in memory. */
    default @Nullable StorageStats storageStats() {
        return null;
    }

    /**
     * Makes this the copy that decides what expires and what is evicted. A store in memory leads from the start. One with a
     * journal follows, or it would drop what has expired since its last run before it is known whether it may.
     */
    void lead(@Nullable ChangeListener listener);

    /** Whether to keep an eighth of the memory free while leading: the same entries may need more in another copy. */
    void keepHeadroom(boolean keeps);

    /** Makes this a copy that changes only when told to: nothing expires, and nothing is evicted. */
    void follow();

    /** Removes all entries, and tells no listener. */
    void clear();

    /** Does about a millisecond of maintenance, such as removing expired entries. Returns whether more is waiting. */
    boolean maintain();

    /** Changes the memory limit. {@link #maintain} then evicts down to it, if the store may evict. */
    void setMemoryLimit(long bytes);

    StoreStats stats();

    @Override
    void close();
}
