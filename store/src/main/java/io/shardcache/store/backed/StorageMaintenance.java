package io.shardcache.store.backed;

import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Store;
import io.shardcache.store.cache.Loads;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Removes what has expired in the storage, and counts its entries, on a thread of its own. */
final class StorageMaintenance implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(StorageMaintenance.class);
    private static final long MIN_MILLIS_BETWEEN = 1000;

    /** In a shared storage the key's own primary may have a clock that is behind. */
    private static final long SHARED_GRACE_MILLIS = 60_000;

    private final ChangeQueue queue;
    private final Storage storage;
    private final Store store;
    private final InstantSource clock;
    private final Loads<Boolean, Boolean> thread = new Loads<>("shardcache-storage-upkeep", 1);
    private final AtomicBoolean isRunning = new AtomicBoolean();
    private volatile long entries = -1;
    private volatile long startedAt;
    private volatile long restUntilNanos = System.nanoTime();

    StorageMaintenance(ChangeQueue queue, Storage storage, Store store, InstantSource clock) {
        this.queue = queue;
        this.storage = storage;
        this.store = store;
        this.clock = clock;
    }

    /** As last counted; negative if that is not known. */
    long entries() {
        return entries;
    }

    boolean isRunningOrDue() {
        return isRunning.get() || Math.abs(clock.millis() - startedAt) >= MIN_MILLIS_BETWEEN;
    }

    void startIfDue() {
        if (isRunningOrDue() && System.nanoTime() - restUntilNanos >= 0 && isRunning.compareAndSet(false, true)) {
            startedAt = clock.millis();
            thread.start(true, this::run).await(Runnable::run, failure -> {
                if (failure != null) {
                    LOG.debug("Cannot tidy the storage: {}", failure.getMessage());
                }
                isRunning.set(false);
            });
        }
    }

    @Override
    public void close() {
        thread.close();
    }

    private boolean run() throws Exception {
        queue.awaitWritten(queue.end());
        if (queue.scope == Storage.Scope.OWN) {
            expireOwn();
        }
        // Expiry must keep up with the writes, so only the rest is rationed.
        long began = System.nanoTime();
        try {
            if (queue.scope == Storage.Scope.SHARED && queue.isLeading()) {
                storage.removeExpired(clock.millis() - SHARED_GRACE_MILLIS);
            }
            long count = storage.count();
            entries = count > 0 && queue.scope == Storage.Scope.OWN ? count - 1 : count;
            return true;
        } finally {
            restUntilNanos = System.nanoTime() + 10 * (System.nanoTime() - began);
        }
    }

    /** Looking at an entry expires it, and the other copies hear of that. */
    private void expireOwn() throws Exception {
        long now = clock.millis();
        for (List<StorageKey> due = storage.expired(now);
                !due.isEmpty() && queue.isLeading() && !queue.isClosed() && clock.millis() >= now;
                due = storage.expired(now)) {
            for (StorageKey key : due) {
                NotLoadedException.patiently(() -> store.peek(Rows.keyOf(key), entry -> {}));
            }
            queue.awaitWritten(queue.end());
        }
    }
}
