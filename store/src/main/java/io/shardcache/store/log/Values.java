package io.shardcache.store.log;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import io.shardcache.store.cache.Loads;
import io.shardcache.store.cache.ValueCache;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import java.io.EOFException;
import java.io.IOException;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds an entry's value in memory, or has it loaded: one for a request, or a page of them for a scan. */
final class Values implements AutoCloseable {
    static final int PAGE_BYTES = 1 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(Values.class);
    private static final int PAGE_ENTRIES = 4096;
    private static final int THREADS = 8;

    /** One for each scan that is likely to run at once. */
    private static final int MAX_PAGES = 4;

    private static final long PAGE_MILLIS = 10_000;

    private static final long UNREADABLE_MILLIS = 60_000;
    private static final int MAX_UNREADABLE = 1024;

    /** Values by their location, where they never change. They bypass the cache, which a scan would only spoil. */
    private record Page(Map<Long, byte[]> values, long loadedAt) {}

    final ValueCache cache;

    private final LogIndex logIndex;
    private final SegmentFiles files;
    private final InstantSource clock;
    private final Loads<Long, byte[]> singles = new Loads<>("shardcache-log-loader", THREADS);
    private final Loads<Long, Page> paging = new Loads<>("shardcache-log-pager", 2);

    /** When reading began to fail, by location. */
    private final Cache<Long, Long> firstFailures = Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumSize(MAX_UNREADABLE)
            .build();

    /** Guarded by the lock of {@link LogIndex}. */
    private final Deque<Page> pages = new ArrayDeque<>();

    Values(LogIndex logIndex, SegmentFiles files, ValueCache cache, InstantSource clock) {
        this.logIndex = logIndex;
        this.files = files;
        this.cache = cache;
        this.clock = clock;
    }

    long loadCount() {
        return singles.count();
    }

    /** The caller holds the lock of {@link LogIndex}, as for {@link #find} and {@link #loadPage}. */
    byte[] require(Key key, Slot slot) {
        byte[] value = find(key, slot);
        if (value != null) {
            return value;
        } else if (slot.isLost()) {
            throw damaged();
        }
        throw singles.start(slot.location(), () -> load(key, slot));
    }

    byte @Nullable [] find(Key key, Slot slot) {
        Write cached = cache.get(key, false);
        byte[] value = cached != null ? cached.value() : singles.peek(slot.location());
        for (Iterator<Page> page = pages.iterator(); value == null && page.hasNext(); ) {
            value = page.next().values().get(slot.location());
        }
        return value;
    }

    NotLoadedException loadPage(long cursor) {
        return paging.start(cursor, () -> readPage(cursor));
    }

    void dropOldPages() {
        pages.removeIf(page -> Math.abs(clock.millis() - page.loadedAt()) > PAGE_MILLIS);
    }

    @Override
    public void close() {
        singles.close();
        paging.close();
    }

    private byte @Nullable [] load(Key key, Slot slot) throws IOException, InterruptedException {
        byte[] value = read(key, slot);
        synchronized (logIndex) {
            // Not if it has been written or deleted meanwhile.
            if (value != null && slot.equals(logIndex.find(key))) {
                cache.put(key, slot.with(value), Entry.NEVER);
            }
        }
        return value;
    }

    private Page readPage(long from) throws IOException, InterruptedException {
        Map<Key, Slot> wanted = new HashMap<>();
        long[] bytes = {0};
        for (long cursor = from; cursor != Store.SCAN_END && bytes[0] < PAGE_BYTES && wanted.size() < PAGE_ENTRIES; ) {
            synchronized (logIndex) {
                cursor = logIndex.index.scan(cursor, entry -> {
                    Slot slot = Slot.of(entry);
                    if (!slot.isLost()) {
                        wanted.put(entry.key(), slot);
                        bytes[0] += slot.valueBytes();
                    }
                    return bytes[0] < PAGE_BYTES;
                });
            }
        }
        Map<Long, byte[]> values = new HashMap<>();
        for (Map.Entry<Key, Slot> each : wanted.entrySet()) {
            byte[] value = read(each.getKey(), each.getValue());
            if (value != null) {
                values.put(each.getValue().location(), value);
            }
        }
        Page page = new Page(values, clock.millis());
        synchronized (logIndex) {
            pages.addFirst(page);
            if (pages.size() > MAX_PAGES) {
                pages.removeLast();
            }
        }
        return page;
    }

    /** Null if the index now knows better: the entry has changed or moved, or is marked as damaged. */
    byte @Nullable [] read(Key key, Slot slot) throws IOException, InterruptedException {
        byte[] bytes = new byte[(int) slot.messageBytes(key)];
        if (!logIndex.appender.awaitWritten(slot.location() + bytes.length)) {
            throw new StorageException("the value has yet to be written to the log");
        }
        SegmentFiles.Segment segment = null;
        try {
            segment = files.at(slot.location());
            MessageScanner.readFully(segment.file(), bytes, 0, bytes.length, slot.location() - segment.base());
        } catch (IOException e) {
            if (segment != null
                    && segment.file().isOpen()
                    && (e instanceof EOFException || hasFailedForLong(slot.location()))) {
                noteDamage(key, slot, segment);
            } else if (slot.equals(logIndex.find(key))) {
                throw segment == null
                        ? e
                        : new IOException(
                                "cannot read " + segment.describe(slot.location()) + ": " + e.getMessage(), e);
            }
            return null;
        }
        firstFailures.invalidate(slot.location());
        Message message = new Message();
        if (message.sizeAt(bytes, 0) == bytes.length
                && message.read(bytes, 0, bytes.length).kind() == Message.Kind.PUT
                && message.key().equals(key)) {
            return message.toWrite().value();
        }
        noteDamage(key, slot, segment);
        return null;
    }

    /** A disk may recover, and a lost entry cannot. */
    private boolean hasFailedForLong(long location) {
        long now = clock.millis();
        return now - firstFailures.asMap().computeIfAbsent(location, unused -> now) >= UNREADABLE_MILLIS;
    }

    private void noteDamage(Key key, Slot slot, SegmentFiles.Segment segment) {
        if (logIndex.noteDamage(key, slot.location())) {
            LOG.error("The log is damaged in {}", segment.describe(slot.location()));
        }
    }

    private static StorageException damaged() {
        return new StorageException("the stored value is damaged; write or delete the key");
    }
}
