package io.shardcache.store;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Entries by key. Thread-safe, and each call on a key is atomic. An entry past its deadline is gone for every call.
 *
 * <p>A callback may run under a lock: it must be quick, and must not call the store.
 */
public interface Store extends AutoCloseable {
    /** The cursor that starts a scan. */
    long SCAN_START = 0;
    /** The cursor that ends a scan. */
    long SCAN_END = Long.MAX_VALUE;

    /** Shows the key's entry to the reader, which counts as a use. Returns false if there is none. */
    boolean read(Key key, Consumer<Entry> reader);

    /** As {@link #read}, but it does not count as a use. */
    boolean peek(Key key, Consumer<Entry> reader);

    /** A hint that these keys are about to be used. It changes nothing, and never waits. */
    default void prefetch(int keyspace, List<byte[]> keys) {}

    Outcome update(Key key, Update update);

    /** Stores an entry that comes from another node. It evicts nothing to make room. */
    Outcome place(Key key, Write write);

    /** Returns whether there was an entry. */
    boolean remove(Key key);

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

    /** Makes this the copy that decides what expires and what is evicted, as it is at first. */
    void lead(@Nullable ChangeListener listener);

    /** Whether to keep an eighth of the memory free while leading: the same entries may need more in another copy. */
    void keepHeadroom(boolean keeps);

    /** Makes this a copy that changes only when told to: nothing expires, and nothing is evicted. */
    void follow();

    /** Removes all entries, and tells no listener. */
    void clear();

    /** Does about a millisecond of upkeep, such as removing expired entries. Returns whether more is waiting. */
    boolean maintain();

    /** Changes the memory limit. {@link #maintain} then evicts down to it, if the store may evict. */
    void setMemoryLimit(long bytes);

    StoreStats stats();

    @Override
    void close();
}
