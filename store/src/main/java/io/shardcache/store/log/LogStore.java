package io.shardcache.store.log;

import static java.util.Objects.requireNonNull;

import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.HeapEntry;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.StorageException;
import io.shardcache.store.StorageStats;
import io.shardcache.store.Store;
import io.shardcache.store.StoreStats;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import io.shardcache.store.cache.ValueCache;
import io.shardcache.store.format.MessageWriter;
import io.shardcache.store.memory.MemoryStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Entries in an append-only log. An off-heap index has every key, and a cache the values that are in use; the cache gets
 * the memory that the index leaves. Nothing is ever evicted from the log, and no call waits for the disk.
 */
public final class LogStore implements Store {
    private static final int MAX_PURGES = 10_000;

    private final OpenLog log;
    private final InstantSource clock;

    private final MemoryStore index;
    private final LogIndex logIndex;
    private final Values values;

    private final ChangeListener indexListener = new Removals();
    private @Nullable ChangeListener listener;
    private volatile boolean isLeading;
    private volatile long limitBytes;

    private LogStore(OpenLog log, long limitBytes, InstantSource clock) {
        this.log = log;
        this.limitBytes = limitBytes;
        this.clock = clock;
        index = log.index;
        logIndex = log.logIndex;
        values = log.values;
        values.cache.setLimit(cacheLimit());
    }

    /** Reads the log in the directory, or makes one. See {@link MemoryStore} for the seeds. */
    public static LogStore open(LogOptions options, long limitBytes, InstantSource clock, RandomGenerator seeds)
            throws IOException {
        return new LogStore(OpenLog.open(options, limitBytes, clock, seeds), limitBytes, clock);
    }

    @Override
    public boolean read(Key key, Consumer<Entry> reader) {
        return read(key, true, reader);
    }

    @Override
    public boolean readLocked(Key key, Consumer<Entry> reader) {
        synchronized (logIndex) {
            return read(key, reader);
        }
    }

    @Override
    public boolean peek(Key key, Consumer<Entry> reader) {
        return read(key, false, reader);
    }

    @Override
    public void prefetch(int keyspace, List<byte[]> keys) {
        index.prefetch(keyspace, keys);
    }

    @Override
    public Outcome update(Key key, Update update) {
        synchronized (logIndex) {
            Slot old = logIndex.find(key);
            Entry current = old == null ? null : new LoggedEntry(key, old, values);
            Write asked = update.apply(current);
            if (asked == null) {
                return Outcome.DECLINED;
            } else if (asked.isRemoval()) {
                return remove(key, old);
            }
            long messageBytes = MessageWriter.sizeOfPut(key, asked.value().length);
            if (logIndex.appender.failure() != null || logIndex.appender.roomForWrites() < messageBytes) {
                return Outcome.FULL;
            }
            return write(key, old, asked.after(current, clock), messageBytes);
        }
    }

    @Override
    public Outcome place(Key key, Write write) {
        return update(key, current -> write);
    }

    /** A step is taken only when all its values are in memory. It leaves out those that are damaged. */
    @Override
    public long scan(long cursor, long end, Predicate<Entry> visitor) {
        synchronized (logIndex) {
            Map<Key, Write> step = new HashMap<>();
            long[] bytes = {0};
            long stepEnd = index.scan(cursor, end, entry -> {
                Slot slot = Slot.of(entry);
                if (!slot.isLost()) {
                    Key key = entry.key();
                    byte[] value = values.find(key, slot);
                    if (value == null) {
                        throw values.loadPage(cursor);
                    }
                    step.put(key, slot.with(value));
                    bytes[0] += value.length;
                }
                return bytes[0] < Values.PAGE_BYTES;
            });
            return index.scan(cursor, stepEnd, entry -> {
                Key key = entry.key();
                Write write = step.get(key);
                return write == null || visitor.test(new HeapEntry(key, write));
            });
        }
    }

    @Override
    public long scanKeys(long cursor, long end, Predicate<Entry> visitor) {
        synchronized (logIndex) {
            return index.scan(cursor, end, entry -> visitor.test(new LoggedEntry(entry.key(), Slot.of(entry), values)));
        }
    }

    @Override
    public long scanKeysAndExpired(long cursor, Predicate<Entry> visitor) {
        synchronized (logIndex) {
            return index.scanKeysAndExpired(
                    cursor, entry -> visitor.test(new LoggedEntry(entry.key(), Slot.of(entry), values)));
        }
    }

    @Override
    public void lead(@Nullable ChangeListener newListener) {
        synchronized (logIndex) {
            listener = newListener;
            isLeading = true;
            index.lead(indexListener);
        }
    }

    @Override
    public void follow() {
        synchronized (logIndex) {
            listener = null;
            isLeading = false;
            index.follow();
        }
    }

    @Override
    public void keepHeadroom(boolean keeps) {
        index.keepHeadroom(keeps);
    }

    @Override
    public void clear() {
        synchronized (logIndex) {
            values.cache.clear();
            logIndex.clear();
        }
    }

    @Override
    public void dropCached(Key key) {
        values.cache.remove(key);
    }

    @Override
    public void dropAllCached() {
        synchronized (logIndex) {
            values.cache.clear();
        }
    }

    @Override
    public void cacheUntil(Key key, long millis) {
        values.cache.limit(key, millis);
    }

    @Override
    public void purge(Key key) {
        synchronized (logIndex) {
            if (isLeading && logIndex.purgeCount() >= MAX_PURGES) {
                throw new StorageException("too many purges are waiting");
            }
            if (listener != null) {
                listener.purged(key);
            }
            logIndex.purge(key);
        }
    }

    @Override
    public int order() {
        return index.order();
    }

    @Override
    public boolean mayHoldSegments() {
        return index.mayHoldSegments();
    }

    @Override
    public Journal journal() {
        return logIndex;
    }

    @Override
    public boolean maintain() {
        synchronized (logIndex) {
            boolean hasExcess = fitCache();
            values.dropOldPages();
            return (!logIndex.isBehind() && logIndex.appender.failure() == null && index.maintain()) || hasExcess;
        }
    }

    @Override
    public void setMemoryLimit(long bytes) {
        index.setMemoryLimit(bytes);
        limitBytes = bytes;
        synchronized (logIndex) {
            fitCache();
        }
    }

    @Override
    public StoreStats stats() {
        synchronized (logIndex) {
            StoreStats keys = index.stats();
            return new StoreStats(
                    keys.entries(), keys.usedBytes() + values.cache.usedBytes(), limitBytes, 0, keys.expirations());
        }
    }

    @Override
    public StorageStats storageStats() {
        return new StorageStats(
                log.storedBytes(),
                logIndex.liveBytes(),
                Math.max(0, logIndex.appender.roomForWrites()),
                values.loadCount(),
                logIndex.purgeCount());
    }

    @Override
    public void close() {
        log.close();
    }

    private boolean read(Key key, boolean countsAsUse, Consumer<Entry> reader) {
        Write cached = values.cache.get(key, countsAsUse);
        if (cached != null && (cached.deadline() == Entry.NEVER || !isLeading || cached.deadline() > clock.millis())) {
            reader.accept(new HeapEntry(key, cached));
            return true;
        }
        synchronized (logIndex) {
            Slot slot = logIndex.find(key);
            if (slot != null) {
                reader.accept(new LoggedEntry(key, slot, values));
            }
            return slot != null;
        }
    }

    private Outcome remove(Key key, @Nullable Slot old) {
        if (isLeading) {
            checkWritable();
        }
        if (old == null) {
            return Outcome.DECLINED;
        }
        index.remove(key);
        // Only a leading index tells its listener.
        if (!isLeading) {
            removed(key, old);
        }
        return Outcome.WRITTEN;
    }

    private Outcome write(Key key, @Nullable Slot old, Write write, long messageBytes) {
        Slot slot = new Slot(
                logIndex.appender.buffer.locationFor(messageBytes),
                write.value().length,
                Entry.checksumOf(ByteBuffer.wrap(write.value())),
                write.deadline(),
                write.version(),
                write.createdAt());
        if (!logIndex.index(key, slot)) {
            return Outcome.FULL;
        }
        if (listener != null) {
            listener.written(key, new HeapEntry(key, write));
        }
        logIndex.put(key, old, slot, write);
        if (values.cache.limitBytes() + index.usedBytes() > limitBytes) {
            fitCache();
        }
        // Only a read brings a key into the cache, unless the disk does not get its write yet.
        if (logIndex.appender.holdsWrites() || values.cache.get(key, false) != null) {
            values.cache.put(key, write, Entry.NEVER);
        }
        return Outcome.WRITTEN;
    }

    private void removed(Key key, Slot old) {
        logIndex.delete(key, old);
        values.cache.remove(key);
    }

    private void checkWritable() {
        String failure = logIndex.appender.failure();
        if (failure != null) {
            throw new StorageException("the log cannot be written: " + failure);
        }
    }

    /** A step at a time, since lowering the limit evicts at once. Returns whether more steps are needed. */
    private boolean fitCache() {
        long limit = Math.max(cacheLimit(), values.cache.usedBytes() - Values.PAGE_BYTES);
        values.cache.setLimit(limit);
        return limit > cacheLimit();
    }

    /** The cache leaves the index some room to grow. */
    private long cacheLimit() {
        return ValueCache.withinHeap(limitBytes - limitBytes / 64 - index.usedBytes());
    }

    /** Hears what a leading index removes, which includes what expires. */
    private final class Removals implements ChangeListener {
        @Override
        public void written(Key key, Entry entry) {
            // The store records its own writes.
        }

        @Override
        public void removed(Key key, @Nullable Entry last) {
            Slot old = Slot.of(requireNonNull(last));
            if (listener != null) {
                listener.removed(key, new LoggedEntry(key, old, values));
            }
            LogStore.this.removed(key, old);
        }
    }
}
