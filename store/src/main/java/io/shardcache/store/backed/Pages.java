package io.shardcache.store.backed;

import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import io.shardcache.store.cache.Loads;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StoredEntry;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Stretches of the storage that scans are going through. Each is kept up to date with the changes since it was asked for.
 * Callers hold the queue's lock.
 */
final class Pages implements AutoCloseable {
    private static final int MAX_PAGES = 4;
    private static final int MAX_ROWS = 50_000;
    private static final long MAX_NOTED_BYTES = 64 << 20;
    private static final long PAGE_MILLIS = 10_000;

    /** A null write is a removal. */
    record Row(Key key, @Nullable Write write) {}

    /** The rows between two positions. */
    static final class Page {
        final long from;
        final long askedAt;
        final NavigableMap<Long, Row> rows = new TreeMap<>();
        long to = Store.SCAN_END;
        long notedBytes;
        boolean isLoaded;

        Page(long from, long askedAt) {
            this.from = from;
            this.askedAt = askedAt;
        }
    }

    private final ChangeQueue queue;
    private final Storage storage;
    private final InstantSource clock;
    private final Loads<Long, Page> loads = new Loads<>("shardcache-storage-pager", 2);
    private final Deque<Page> pages = new ArrayDeque<>();

    Pages(ChangeQueue queue, Storage storage, InstantSource clock) {
        this.queue = queue;
        this.storage = storage;
        this.clock = clock;
    }

    /** Throws unless the page is loaded. */
    Page require(long cursor) {
        for (Page page : pages) {
            if (page.isLoaded && page.from <= cursor && cursor < page.to) {
                return page;
            }
        }
        throw loads.start(cursor, () -> load(cursor));
    }

    void note(Key key, @Nullable Write write) {
        if (pages.isEmpty()) {
            return;
        }
        long position = Rows.of(key).position();
        for (Page page : pages) {
            if (page.from <= position && position < page.to) {
                page.rows.put(position, new Row(key, write));
                page.notedBytes += key.bytes().length + (write == null ? 0L : write.value().length);
            }
        }
        pages.removeIf(page -> page.rows.size() > MAX_ROWS || page.notedBytes > MAX_NOTED_BYTES);
    }

    /** A page that a scan has gone through is of no use to the next, which must see what others have written since. */
    void drop(Predicate<Page> which) {
        pages.removeIf(which);
    }

    void dropOld() {
        drop(page -> page.isLoaded && Math.abs(clock.millis() - page.askedAt) > PAGE_MILLIS);
    }

    @Override
    public void close() {
        loads.close();
    }

    private Page load(long from) throws Exception {
        Page page = new Page(from, clock.millis());
        long earlierChanges;
        synchronized (queue) {
            pages.addFirst(page);
            if (pages.size() > MAX_PAGES) {
                pages.removeLast();
            }
            earlierChanges = queue.end();
        }
        try {
            queue.awaitWritten(earlierChanges);
            return fill(page);
        } finally {
            synchronized (queue) {
                drop(each -> each.equals(page) && !page.isLoaded);
            }
        }
    }

    private Page fill(Page page) throws Exception {
        Map<Long, Row> rows = new HashMap<>();
        long last = Store.SCAN_END - 1;
        for (StoredEntry entry : storage.scan(page.from)) {
            last = entry.key().position();
            if (!entry.key().equals(Rows.STATE)) {
                rows.put(last, new Row(Rows.keyOf(entry.key()), Rows.writeOf(entry)));
            }
        }
        synchronized (queue) {
            page.to = last + 1;
            page.rows.tailMap(page.to).clear();
            rows.forEach(page.rows::putIfAbsent);
            page.isLoaded = true;
        }
        return page;
    }
}
