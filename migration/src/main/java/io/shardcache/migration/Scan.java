package io.shardcache.migration;

import io.shardcache.replica.stream.Pace;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Store;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** One pass over a source's store, which serves every stream that was waiting when it began. */
final class Scan {
    private static final Duration PACE_POLL = Duration.ofMillis(20);

    private final MigrationContext context;
    private final ScanThrottle throttle;
    private final Streams streams;
    private final Set<KeyStream> served;
    private final Runnable onDone;
    private long cursor = Store.SCAN_START;
    private boolean isScheduled;
    private boolean isCancelled;

    Scan(MigrationContext context, ScanThrottle throttle, Streams streams, List<KeyStream> waiting, Runnable onDone) {
        this.context = context;
        this.throttle = throttle;
        this.streams = streams;
        this.onDone = onDone;
        served = new LinkedHashSet<>(waiting);
        served.forEach(KeyStream::beginScan);
    }

    boolean isOver() {
        served.retainAll(streams.all());
        return isCancelled || cursor == Store.SCAN_END || served.isEmpty();
    }

    void cancel() {
        isCancelled = true;
    }

    /** Goes on, if the streams have room. */
    void nudge() {
        if (!isScheduled && !isOver() && served.stream().allMatch(KeyStream::hasRoomForScan)) {
            isScheduled = true;
            throttle.schedule(
                    this::slice,
                    served.stream().mapToLong(KeyStream::targetsRestNanos).max().orElse(0));
        }
    }

    private void slice() {
        if (isOver()) {
            return;
        }
        Pace pace = context.replica().pace();
        long allowance = pace.allowance(
                Math.min(ScanThrottle.BYTES_PER_SLICE, context.options().backlogBytes() / 4));
        if (allowance == 0) {
            context.environment().schedule(this::slice, PACE_POLL);
            return;
        }
        isScheduled = false;
        ScanThrottle.Slice slice = throttle.beginSlice(allowance);
        cursor = context.store().isShared() ? Store.SCAN_END : cursor;
        try {
            while (cursor != Store.SCAN_END && slice.hasRoom()) {
                cursor = context.store().scan(cursor, entry -> slice.spend(copy(entry)));
            }
        } catch (NotLoadedException loading) {
            isScheduled = true;
            loading.await(context.environment(), failure -> throttle.schedule(this::slice, failure != null));
        }
        pace.spend(slice.bytes());
        served.forEach(KeyStream::flush);
        if (cursor == Store.SCAN_END) {
            served.forEach(KeyStream::endScan);
            onDone.run();
        } else {
            nudge();
        }
    }

    /** Returns the bytes that it has added to a stream. */
    private long copy(Entry entry) {
        Key key = entry.key();
        KeyStream stream = streams.streamOf(key);
        return stream != null && served.contains(stream) ? stream.copy(key, entry) : 0;
    }
}
