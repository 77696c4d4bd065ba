package io.shardcache.node.runtime;

import static java.util.Objects.requireNonNull;

import io.shardcache.node.metrics.Metrics;
import io.shardcache.store.StorageStats;
import io.shardcache.store.Store;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import java.util.function.Supplier;

/**
 * Runs the store's maintenance in short slices, and publishes its figures. It shares the replica's event loop, so that the
 * store's role never changes under it; a thread of its own could also be descheduled while it held a lock.
 */
final class StoreMaintenance {
    private static final long IDLE_MILLIS = 100;

    private StoreMaintenance() {}

    static void start(Store store, Metrics metrics, Context context) {
        metrics.gauge(
                "cached_items", "Entries in the store", () -> store.stats().entries());
        metrics.gauge(
                "cache_size",
                "Memory that the store has taken",
                () -> store.stats().usedBytes());
        metrics.gauge(
                "max_memory", "The store's memory limit", () -> store.stats().limitBytes());
        metrics.counter(
                "expires",
                "Entries removed at their deadline",
                () -> store.stats().expirations());
        metrics.counter(
                "evictions", "Entries removed to make room", () -> store.stats().evictions());
        if (store.storageStats() != null) {
            Supplier<StorageStats> storage = () -> requireNonNull(store.storageStats());
            metrics.counter(
                    "storage_loads",
                    "Values read from the storage",
                    () -> storage.get().loads());
            if (storage.get().freeBytes() != StorageStats.UNKNOWN_ROOM) {
                metrics.gauge(
                        "storage_damaged",
                        "Whether the log has lost an entry",
                        () -> requireNonNull(store.journal()).isDamaged() ? 1 : 0);
                metrics.gauge(
                        "storage_bytes",
                        "The size of the log",
                        () -> storage.get().storedBytes());
                metrics.gauge(
                        "storage_live_bytes",
                        "The part of the log that is in use",
                        () -> storage.get().liveBytes());
                metrics.gauge(
                        "storage_free_bytes",
                        "How much more the disk could take",
                        () -> storage.get().freeBytes());
                metrics.gauge(
                        "purges_pending",
                        "Purges that are not done yet",
                        () -> storage.get().pendingPurges());
            }
        }
        context.runOnContext(ignored -> schedule(store, context.owner(), IDLE_MILLIS));
    }

    private static void schedule(Store store, Vertx vertx, long delayMillis) {
        vertx.setTimer(delayMillis, id -> {
            boolean hasMore = false;
            try {
                hasMore = store.maintain();
            } finally {
                schedule(store, vertx, hasMore ? 1 : IDLE_MILLIS);
            }
        });
    }
}
