package io.shardcache.store.backed;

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
import io.shardcache.store.cache.Loads;
import io.shardcache.store.cache.ValueCache;
import io.shardcache.store.memory.MemoryStore;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.time.InstantSource;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A cache in front of a {@link Storage}. A call on a key that is not cached needs a load first, and misses are not cached.
 * With a storage that all nodes share, only the leading copy does anything.
 */
public final class BackedStore implements Store {
    private static final Logger LOG = LoggerFactory.getLogger(BackedStore.class);
    private static final int ENTRIES_PER_STEP = 256;
    private static final int LOADERS = 8;
    private static final long STOP_MILLIS = 30_000;
    private static final long SHRINK_STEP_BYTES = 1 << 20;

    /** What a load found. */
    private record Loaded(@Nullable Write entry) {}

    private final Storage storage;
    private final InstantSource clock;
    private final long cacheMillis;
    private final ChangeQueue queue;
    private final ValueCache cache;
    private final Loads<Key, Loaded> loads = new Loads<>("shardcache-storage-loader", LOADERS);
    private final FailedLoads failedLoads =
            new FailedLoads(reason -> LOG.warn("Cannot read from the storage: {}", reason), System::nanoTime);
    private final Pages pages;
    private final StorageMaintenance maintenance;
    private final Thread writer;
    private @Nullable ChangeListener listener;
    private volatile long limitBytes;
    private final AtomicLong expirations = new AtomicLong();

    private BackedStore(Storage storage, State state, long limitBytes, long cacheMillis, InstantSource clock) {
        this.storage = storage;
        this.clock = clock;
        this.limitBytes = limitBytes;
        this.cacheMillis = cacheMillis;
        queue = new ChangeQueue(storage.scope(), state);
        cache = new ValueCache(ValueCache.withinHeap(limitBytes), clock);
        pages = new Pages(queue, storage, clock);
        maintenance = new StorageMaintenance(queue, storage, this, clock);
        writer = new Thread(new BatchWriter(queue, storage), "shardcache-storage-writer");
        writer.setDaemon(true);
    }

    /**
     * Takes the storage over, and closes it if that fails.
     *
     * @param owner names this node
     * @param cacheMillis how long any entry may be cached; 0 for no limit
     */
    public static BackedStore open(
            Storage storage, String owner, long limitBytes, long cacheMillis, InstantSource clock) throws IOException {
        try {
            BackedStore store = new BackedStore(storage, State.claim(storage, owner), limitBytes, cacheMillis, clock);
            store.writer.start();
            return store;
        } catch (Exception | LinkageError e) {
            storage.close();
            throw new IOException("cannot use the storage: " + e.getMessage(), e);
        }
    }

    @Override
    public boolean read(Key key, Consumer<Entry> reader) {
        return read(key, true, reader);
    }

    @Override
    public boolean readLocked(Key key, Consumer<Entry> reader) {
        synchronized (queue) {
            return read(key, reader);
        }
    }

    @Override
    public boolean peek(Key key, Consumer<Entry> reader) {
        return read(key, false, reader);
    }

    @Override
    public void touch(Key key) {
        cache.get(key, true);
    }

    @Override
    public Outcome update(Key key, Update update) {
        synchronized (queue) {
            checkWritable();
            Write old = find(key);
            Write asked = update.apply(old == null ? null : new HeapEntry(key, old));
            if (asked == null || (asked.isRemoval() && old == null)) {
                return Outcome.DECLINED;
            } else if (asked.isRemoval()) {
                change(key, null);
                return Outcome.WRITTEN;
            }
            Write write = asked.after(old == null ? null : new HeapEntry(key, old), clock);
            change(key, write);
            cache(key, write);
            return Outcome.WRITTEN;
        }
    }

    @Override
    public Outcome place(Key key, Write write) {
        synchronized (queue) {
            if (!isShared()) {
                change(key, write);
            }
            return Outcome.WRITTEN;
        }
    }

    @Override
    public void removeScanned(Key key) {
        synchronized (queue) {
            checkWritable();
            change(key, null);
        }
    }

    @Override
    public void discard(Key key) {
        synchronized (queue) {
            if (!isShared()) {
                change(key, null);
            }
        }
    }

    @Override
    public long scan(long cursor, long end, Predicate<Entry> visitor) {
        synchronized (queue) {
            Pages.Page page = pages.require(cursor);
            long next = Math.min(end, page.to);
            int left = ENTRIES_PER_STEP;
            for (Map.Entry<Long, Pages.Row> row : page.rows.subMap(cursor, next).entrySet()) {
                Write write = row.getValue().write();
                if ((write != null
                                && !hasExpired(write)
                                && !visitor.test(new HeapEntry(row.getValue().key(), write)))
                        || --left == 0) {
                    next = row.getKey() + 1;
                    break;
                }
            }
            if (next == page.to) {
                pages.drop(page::equals);
            }
            return next;
        }
    }

    @Override
    public boolean knowsAllKeys() {
        return false;
    }

    @Override
    public boolean isShared() {
        return queue.scope != Storage.Scope.OWN;
    }

    @Override
    public void lead(@Nullable ChangeListener newListener) {
        synchronized (queue) {
            listener = newListener;
            queue.setLeading(true);
            if (isShared()) {
                dropAllCached();
            }
        }
    }

    @Override
    public void follow() {
        synchronized (queue) {
            listener = null;
            queue.setLeading(false);
        }
    }

    @Override
    public void keepHeadroom(boolean keeps) {
        // No copy needs memory for what another holds.
    }

    @Override
    public void clear() {
        synchronized (queue) {
            dropAllCached();
            queue.clear();
        }
    }

    @Override
    public void dropCached(Key key) {
        synchronized (queue) {
            cache.remove(key);
            loads.forget(key);
        }
    }

    @Override
    public void dropAllCached() {
        synchronized (queue) {
            cache.clear();
            loads.forgetAll();
            pages.drop(page -> true);
        }
    }

    @Override
    public void cacheUntil(Key key, long millis) {
        cache.limit(key, millis);
    }

    @Override
    public Journal journal() {
        return queue;
    }

    @Override
    public boolean maintain() {
        maintenance.startIfDue();
        synchronized (queue) {
            pages.dropOld();
            // A step at a time, since lowering the limit evicts at once.
            cache.setLimit(Math.max(ValueCache.withinHeap(limitBytes), cache.usedBytes() - SHRINK_STEP_BYTES));
            return cache.limitBytes() > ValueCache.withinHeap(limitBytes);
        }
    }

    /** Whether the maintenance that {@link #maintain} starts in the background has yet to finish. */
    boolean isTidying() {
        return maintenance.isRunningOrDue();
    }

    @Override
    public void setMemoryLimit(long bytes) {
        MemoryStore.checkLimit(bytes);
        limitBytes = bytes;
        maintain();
    }

    @Override
    public StoreStats stats() {
        long usedBytes;
        // Not between a load's arrival in the cache and the eviction that makes room for it.
        synchronized (queue) {
            usedBytes = cache.usedBytes();
        }
        return new StoreStats(
                maintenance.entries() < 0 ? cache.entries() : maintenance.entries(),
                usedBytes,
                limitBytes,
                0,
                expirations.get());
    }

    @Override
    public StorageStats storageStats() {
        return new StorageStats(0, 0, StorageStats.UNKNOWN_ROOM, loads.count(), 0);
    }

    @Override
    public void close() {
        queue.mark();
        queue.close();
        try (storage;
                maintenance;
                pages;
                loads) {
            writer.join(STOP_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private boolean read(Key key, boolean countsAsUse, Consumer<Entry> reader) {
        Write entry = cache.get(key, countsAsUse);
        if (entry == null || hasExpired(entry)) {
            synchronized (queue) {
                entry = find(key);
            }
        }
        if (entry != null) {
            reader.accept(new HeapEntry(key, entry));
        }
        return entry != null;
    }

    /** Null if there is no entry. One that has expired is removed. */
    private @Nullable Write find(Key key) {
        ChangeQueue.Change unwritten = queue.unwritten(key);
        Write entry = unwritten != null ? unwritten.write() : cache.get(key, false);
        if (entry == null && unwritten == null) {
            Loaded loaded = loads.peek(key);
            if (loaded == null) {
                throw loads.start(key, () -> load(key), found -> keep(key, found), queue);
            }
            entry = loaded.entry();
        }
        if (entry == null || !hasExpired(entry)) {
            return entry;
        }
        // In a shared storage the row may by now be one that the key's next shard has written.
        if (!isShared() && queue.failure() == null) {
            expirations.incrementAndGet();
            change(key, null);
        } else {
            cache.remove(key);
        }
        return null;
    }

    private Loaded load(Key key) throws Exception {
        queue.awaitWritten(queue.clearedBy());
        try {
            StoredEntry entry = storage.load(Rows.of(key));
            return new Loaded(entry == null ? null : Rows.writeOf(entry));
        } catch (Exception e) {
            failedLoads.report(Rows.of(key), e);
            throw e;
        }
    }

    private void keep(Key key, Loaded found) {
        if (found.entry() != null) {
            cache(key, found.entry());
        }
    }

    private void cache(Key key, Write entry) {
        cache.put(key, entry, cacheMillis == 0 ? Entry.NEVER : clock.millis() + cacheMillis);
    }

    private void change(Key key, @Nullable Write write) {
        if (listener != null && write != null) {
            listener.written(key, new HeapEntry(key, write));
        } else if (listener != null) {
            listener.removed(key, null);
        }
        queue.add(key, write);
        cache.remove(key);
        loads.forget(key);
        pages.note(key, write);
    }

    private boolean hasExpired(Write entry) {
        return entry.deadline() != Entry.NEVER && entry.deadline() <= clock.millis() && queue.isLeading();
    }

    private void checkWritable() {
        String failure = queue.failure();
        if (queue.scope == Storage.Scope.READ_ONLY || failure != null) {
            throw new StorageException(
                    failure == null ? "the storage is read-only" : "the storage takes no writes: " + failure);
        }
    }
}
