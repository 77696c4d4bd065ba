package io.shardcache.migration;

import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Removes, from all copies of a shard and a slice at a time, some keys that the shard does not serve. */
final class KeyRemover {
    private final Store store;
    private final ServingCopy serving;
    private final ScanThrottle throttle;
    private final Predicate<Key> unwanted;
    private final Runnable onDone;
    private long cursor;
    private long position;

    private boolean isCancelled;

    KeyRemover(Store store, ServingCopy serving, ScanThrottle throttle, Predicate<Key> unwanted, Runnable onDone) {
        this.store = store;
        this.serving = serving;
        this.throttle = throttle;
        this.unwanted = unwanted;
        this.onDone = onDone;
        cursor = store.isShared() ? Store.SCAN_END : Store.SCAN_START;
        throttle.schedule(this::slice, false);
    }

    boolean isDone() {
        return cursor == Store.SCAN_END;
    }

    /** Where in the shard's stream its removals end. */
    long position() {
        return position;
    }

    void cancel() {
        isCancelled = true;
    }

    private void slice() {
        if (isCancelled) {
            return;
        }
        List<Key> found = new ArrayList<>();
        long next = cursor;
        ScanThrottle.Slice slice = throttle.beginSlice(ScanThrottle.BYTES_PER_SLICE);
        try {
            while (serving.hasLease() && next != Store.SCAN_END && slice.hasRoom()) {
                next = store.scanKeysAndExpired(next, entry -> {
                    Key key = entry.key();
                    if (unwanted.test(key)) {
                        found.add(key);
                    }
                    return slice.spend(key.bytes().length);
                });
            }
        } catch (NotLoadedException loading) {
            boolean isStuck = next == cursor;
            loading.await(Runnable::run, failure -> {});
            if (isStuck) {
                throttle.schedule(this::slice, true);
                return;
            }
        }
        long reached;
        try {
            reached = serving.changeUnserved(() -> found.forEach(store::discard));
        } catch (StorageException diskIsFailing) {
            reached = ServingCopy.REFUSED;
        }
        if (reached != ServingCopy.REFUSED) {
            cursor = next;
            position = reached;
        }
        if (isDone()) {
            onDone.run();
        } else {
            throttle.schedule(this::slice, reached == ServingCopy.REFUSED);
        }
    }
}
