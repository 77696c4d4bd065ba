package io.shardcache.replica;

import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Store;
import java.time.Duration;

/** Adds every entry of the store to the change stream, a slice at a time, for one replica that is being refilled. */
final class FullCopyScan {
    private static final int SLICE_BYTES = 256 * 1024;
    private static final int SHORT_SLICE_BYTES = 64 * 1024;

    /** A shard that has lost a copy is at risk until it is refilled, and one that only gains a copy is not. */
    private static final int REPAIR_URGENCY = 3;

    private final ReplicaContext context;
    private final CopyThrottle throttle;
    private final Runnable onResume;

    /** Where in the stream the copy begins. */
    private long start;

    private long cursor = Store.SCAN_END;

    /** Whether it waits for a load, or for clients to have their turn. */
    private boolean isPausing;

    private long previousSliceEnd;
    private long lastSliceEnd;
    private long entriesCopied;
    private long bytesCopied;

    FullCopyScan(ReplicaContext context, CopyThrottle throttle, Runnable onResume) {
        this.context = context;
        this.throttle = throttle;
        this.onResume = onResume;
    }

    long entriesCopied() {
        return entriesCopied;
    }

    long bytesCopied() {
        return bytesCopied;
    }

    /** Begins anew, for a copy that takes the stream from that position on. */
    void restart(long position) {
        start = position;
        cursor = context.store().isShared() ? Store.SCAN_END : Store.SCAN_START;
        previousSliceEnd = start;
        lastSliceEnd = start;
        entriesCopied = 0;
        bytesCopied = 0;
        if (cursor == Store.SCAN_END) {
            Records.copyEnd(context.backlog(), start);
        }
    }

    void cancel() {
        cursor = Store.SCAN_END;
    }

    /** At most two slices are on their way to the replica. */
    boolean isDue(long acknowledged) {
        return !isPausing && cursor != Store.SCAN_END && acknowledged >= previousSliceEnd;
    }

    /**
     * A slice is as large as the writes since the last one, so that the copy ends however busy the writers are.
     *
     * @param isPaced whether the copy is for a migration, and keeps to that migration's pace
     * @param send sends the slice, which counts as part of the work
     */
    void addSlice(boolean isPaced, Runnable send) {
        Backlog log = context.backlog();
        long began = context.now();
        long wanted = Math.min(
                context.options().backlogBytes() / 4,
                Math.max(throttle.hasClients() ? SHORT_SLICE_BYTES : SLICE_BYTES, log.end() - lastSliceEnd));
        long allowed = isPaced ? context.pace().allowance(wanted) : wanted;
        if (allowed == 0) {
            return;
        }
        long bytesBefore = bytesCopied;
        scanUpTo(log.end() + allowed);
        if (isPaced) {
            context.pace().spend(bytesCopied - bytesBefore);
        }
        if (cursor == Store.SCAN_END) {
            Records.copyEnd(log, start);
        }
        previousSliceEnd = lastSliceEnd;
        lastSliceEnd = log.end();
        send.run();
        throttle.worked(began, isPaced ? 1 : REPAIR_URGENCY);
        long rest = context.isLeaving().get() ? 0 : throttle.restNanos();
        if (rest > 0 && !isPausing) {
            isPausing = true;
            context.environment().schedule(this::resume, Duration.ofNanos(rest));
        }
    }

    private void scanUpTo(long sliceEnd) {
        Backlog log = context.backlog();
        try {
            while (cursor != Store.SCAN_END && log.end() < sliceEnd) {
                cursor = context.store().scan(cursor, entry -> {
                    Key key = entry.key();
                    entriesCopied++;
                    bytesCopied += (long) key.bytes().length + entry.valueBytes();
                    return Records.put(log, key, entry, true) < sliceEnd;
                });
            }
        } catch (NotLoadedException loading) {
            isPausing = true;
            loading.await(context.environment(), failure -> {
                isPausing = false;
                if (failure == null) {
                    onResume.run();
                }
            });
        }
    }

    private void resume() {
        isPausing = false;
        onResume.run();
    }
}
