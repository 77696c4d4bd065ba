package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.engine.segment.SegmentStore;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Tidies up after segments, in short slices on whichever worker comes by. It truncates a segment that has lost a chunk to eviction, and scans for
 * chunks that no header names: after an expiry, a large delete or an unfinished event, and whenever this node begins to serve.
 */
final class SegmentCollector {
    private static final int ENTRIES_PER_SLICE = 2048;
    private static final int CHUNKS_PER_SLICE = 512;
    private static final long BUSY_PAUSE_NANOS = MILLISECONDS.toNanos(1);

    /** While a scan finds nothing to free, it takes a few percent of one thread. */
    private static final long PAUSE_NANOS = MILLISECONDS.toNanos(10);

    private final Store store;
    private final SegmentStore segments;
    private final Deque<Key> candidates = new ArrayDeque<>();
    private @Nullable ServingPeriod period;
    private long cursor = Store.SCAN_END;
    private boolean hasFreed;

    private long slices;

    SegmentCollector(Store store, SegmentStore segments) {
        this.store = store;
        this.segments = segments;
    }

    /** Call this often. No worker owns the work, since workers come and go. */
    synchronized void maintain(Router router) {
        ServingPeriod current = ServingPeriod.of(router.cluster);
        if (!current.equals(period)) {
            period = current;
            segments.waiters.wakeAll();
            segments.garbage.noteOrphans();
        }

        ServingCopy primary = current.primary();
        Topology view = router.cluster.topology();
        if (!store.mayHoldSegments() || !(primary == null ? view.servesAlone() : primary.hasLease())) {
            return;
        }
        hasFreed = false;
        long number = ++slices;
        if (slice(router, primary, view)) {
            router.loop.schedule(() -> goOn(router, number), hasFreed ? BUSY_PAUSE_NANOS : PAUSE_NANOS);
        }
    }

    /** Only the latest slice's timer counts, or each call from outside would start another series. */
    private synchronized void goOn(Router router, long after) {
        if (after == slices) {
            maintain(router);
        }
    }

    private synchronized void afterLoad(Router router, Key chunk, boolean isLoaded) {
        if (!isLoaded) {
            candidates.remove(chunk);
        }

        maintain(router);
    }

    /** Returns whether more is waiting. */
    private boolean slice(Router router, @Nullable ServingCopy primary, Topology view) {
        if (candidates.isEmpty()) {
            findCandidates();
        }
        for (int count = 0; count < CHUNKS_PER_SLICE && !candidates.isEmpty(); count++) {
            Key chunk = candidates.element();
            Key header = chunk.parent();
            Runnable collect = () -> hasFreed |= segments.collect(chunk);
            try {
                if (primary == null && view.owns(header.bytes())) {
                    collect.run();
                } else if (primary != null
                        && view.owns(header.bytes())
                        && primary.write(header, view.ringEpoch(), collect) == ServingCopy.REFUSED) {
                    return true;
                }
            } catch (NotLoadedException loading) {
                // The header stays in memory only until the callback returns.
                loading.await(router.loop, failure -> afterLoad(router, chunk, failure == null));
                return false;
            } catch (StorageException e) {
                // A disk that takes no writes may recover, and a header that cannot be read will not.
                Journal journal = store.journal();
                if (journal != null && journal.failure() != null) {
                    segments.garbage.noteOrphans();
                }
            }
            candidates.remove();
        }
        return !candidates.isEmpty() || cursor != Store.SCAN_END;
    }

    private void findCandidates() {
        for (Key lost; candidates.size() < CHUNKS_PER_SLICE && (lost = segments.garbage.takeLoss()) != null; ) {
            candidates.add(lost);
        }
        if (cursor == Store.SCAN_END && segments.garbage.takeOrphans()) {
            cursor = Store.SCAN_START;
        }
        int[] seen = {0};
        while (cursor != Store.SCAN_END && seen[0] < ENTRIES_PER_SLICE) {
            cursor = store.scanKeys(cursor, Store.SCAN_END, entry -> {
                Key key = entry.key();
                if (key.isChunk()) {
                    candidates.add(key);
                }
                return ++seen[0] < ENTRIES_PER_SLICE;
            });
        }
    }
}
