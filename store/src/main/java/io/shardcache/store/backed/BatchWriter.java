package io.shardcache.store.backed;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.store.Key;
import io.shardcache.store.Write;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that takes changes to the storage, as many at once as have gathered. It tries each batch until it is taken. */
final class BatchWriter implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger(BatchWriter.class);
    private static final long RETRY_NANOS = MILLISECONDS.toNanos(200);

    private final ChangeQueue queue;
    private final Storage storage;

    BatchWriter(ChangeQueue queue, Storage storage) {
        this.queue = queue;
        this.storage = storage;
    }

    @Override
    public void run() {
        for (boolean isOver = false; !isOver; ) {
            boolean isClosed = queue.isClosed();
            try {
                List<ChangeQueue.Change> batch = queue.nextBatch();
                isOver = isClosed && batch.isEmpty();
                if (!batch.isEmpty() && (write(batch) || queue.hasResigned(batch.get(0)))) {
                    mended();
                    queue.done(batch);
                } else if (!batch.isEmpty()) {
                    isOver = failed("another node has become the shard's primary") || isClosed;
                }
            } catch (Exception | Error e) {
                isOver = failed(e.toString()) || isClosed;
            }
        }
    }

    private boolean write(List<ChangeQueue.Change> batch) throws Exception {
        Map<Key, ChangeQueue.Change> last = new LinkedHashMap<>();
        batch.stream()
                .filter(change -> change.key() != null)
                .forEach(change -> last.put(requireNonNull(change.key()), change));
        List<StoredEntry> stored = new ArrayList<>();
        List<StorageKey> removed = new ArrayList<>();
        last.forEach((key, change) -> {
            Write write = change.write();
            if (write == null) {
                removed.add(Rows.of(key));
            } else {
                stored.add(Rows.of(key, write));
            }
        });
        ChangeQueue.Change newest = batch.get(batch.size() - 1);
        State state = newest.state();
        if (queue.scope == Storage.Scope.OWN) {
            stored.add(state.toRow());
        }
        Storage.Writer writer = new Storage.Writer(
                Long.toHexString(state.origin().shardId()),
                state.term(),
                batch.stream().anyMatch(ChangeQueue.Change::isFirst));
        boolean isTaken = storage.write(stored, removed, writer);
        if (newest.clears()) {
            removeAll(writer);
        }
        return isTaken;
    }

    private void removeAll(Storage.Writer writer) throws Exception {
        for (List<StoredEntry> page = storage.scan(0);
                !page.isEmpty();
                page = storage.scan(page.get(page.size() - 1).key().position() + 1)) {
            storage.write(
                    List.of(),
                    page.stream()
                            .map(StoredEntry::key)
                            .filter(key -> !key.equals(Rows.STATE))
                            .toList(),
                    writer);
        }
    }

    private void mended() {
        if (queue.failure() != null) {
            LOG.info("The storage takes writes again");
            queue.setFailure(null);
        }
    }

    /** Returns whether the queue was closed meanwhile. */
    private boolean failed(String reason) {
        if (queue.failure() == null) {
            LOG.error(
                    "The storage takes no writes: {}",
                    reason.lines().findFirst().orElse(""));
        }
        queue.setFailure(reason);
        LockSupport.parkNanos(RETRY_NANOS);
        return queue.isClosed();
    }
}
