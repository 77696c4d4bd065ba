package io.shardcache.store.log;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that purges and compacts. It always compacts the oldest segment, so a delete or an expired entry that it
 * drops can hide nothing older.
 */
final class Janitor implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Janitor.class);
    private static final long POLL_NANOS = MILLISECONDS.toNanos(50);
    private static final long PAUSE_AFTER_FAILURE_NANOS = SECONDS.toNanos(5);
    private static final long STOP_MILLIS = 30_000;
    private static final long MAX_UNWRITTEN_BYTES = 1 << 20;

    private final Ledger ledger;
    private final Appender appender;
    private final SegmentFiles files;
    private final Values values;
    private final LogOptions options;
    private final Wiper wiper;
    private final Thread thread = new Thread(this::keepWorking, "shardcache-log-janitor");
    private volatile boolean isClosed;

    Janitor(Ledger ledger, SegmentFiles files, Values values, LogOptions options) {
        this.ledger = ledger;
        this.values = values;
        this.files = files;
        this.options = options;
        appender = ledger.appender;
        wiper = new Wiper(files);
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    long logBytes() {
        List<SegmentFiles.Segment> all = files.all();
        return all.isEmpty() ? 0 : appender.end() - all.get(0).base();
    }

    @Override
    public void close() {
        isClosed = true;
        LockSupport.unpark(thread);
        try {
            thread.join(STOP_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void keepWorking() {
        while (!isClosed) {
            try {
                if (!step()) {
                    LockSupport.parkNanos(POLL_NANOS);
                }
            } catch (IOException | RuntimeException | InterruptedException e) {
                if (!isClosed) {
                    LOG.error("Cannot tidy the log in {}: {}", files.directory, e.toString());
                    LockSupport.parkNanos(PAUSE_AFTER_FAILURE_NANOS);
                }
            }
        }
    }

    private boolean step() throws IOException, InterruptedException {
        List<Ledger.Purge> purges = ledger.purges();
        if (!purges.isEmpty()) {
            purge(purges);
            // Up to a whole pass, or a steady trickle of purges would let the log grow for good.
            int left = files.all().size();
            while (left > 0 && removeOldest()) {
                left--;
            }
        } else if (!removeOldest()) {
            new Ballast(options).restoreIfThereIsRoom(appender.freeBytes());
            return false;
        }
        return true;
    }

    /** Returns false if that is not worth doing. */
    private boolean removeOldest() throws IOException, InterruptedException {
        List<SegmentFiles.Segment> all = files.all();
        if (all.size() > 1 && all.get(0).base() < ledger.clearedAt()) {
            drop(all.get(0));
        } else if (all.size() > 1 && isWorthCompacting()) {
            compact(all.get(0));
        } else {
            return false;
        }
        return true;
    }

    /** Half of the log may be dead, or less when the disk is nearly full. */
    private boolean isWorthCompacting() {
        long live = ledger.liveBytes();
        long segment = options.segmentBytes();
        return logBytes() - live > Math.max(2 * segment, appender.freeBytes() < 4 * segment ? 0 : live)
                && appender.freeBytes() >= Math.min(segment, live);
    }

    private void purge(List<Ledger.Purge> purges) throws IOException, InterruptedException {
        Map<Key, Long> before = new HashMap<>();
        purges.forEach(purge -> before.put(purge.key(), purge.location()));
        long upTo = purges.get(purges.size() - 1).location();
        Map<Key, Long> live = new HashMap<>();
        for (Key key : before.keySet()) {
            Slot slot = ledger.find(key);
            live.put(key, slot == null ? -1 : slot.location());
        }
        makeSafe(ledger.note());
        wiper.finish();
        long damagedUpTo = -1;
        for (SegmentFiles.Segment segment : files.all()) {
            checkOpen();
            if (segment.base() < upTo
                    && wiper.wipe(
                            segment,
                            upTo,
                            (key, location) ->
                                    location < before.getOrDefault(key, 0L) && !location.equals(live.get(key)))) {
                damagedUpTo = segment.base();
            }
        }
        // A damaged message may hold the value, and cannot be wiped where it lies.
        if (damagedUpTo >= 0) {
            synchronized (ledger) {
                appender.roll();
            }
            makeSafe(ledger.note());
            while (files.all().get(0).base() <= damagedUpTo) {
                compact(files.all().get(0));
            }
        }
        ledger.noteWiped(upTo + 1);
    }

    private void compact(SegmentFiles.Segment oldest) throws IOException, InterruptedException {
        boolean isWhole;
        try {
            isWhole = relocateInOrder(oldest);
        } catch (IOException unreadable) {
            isWhole = false;
        }
        if (!isWhole) {
            relocateTheRest();
        }
        drop(oldest);
    }

    /** Returns whether every message could be read. */
    private boolean relocateInOrder(SegmentFiles.Segment oldest) throws IOException, InterruptedException {
        MessageScanner scanner = oldest.scan();
        boolean isDamaged = false;
        for (Message message; (message = scanner.next()) != null; ) {
            isDamaged |= message.kind() == Message.Kind.DAMAGED;
            if (message.kind() == Message.Kind.PUT || message.kind() == Message.Kind.LOST) {
                Key key = message.key();
                Slot slot = ledger.find(key);
                if (slot != null && slot.location() == oldest.base() + scanner.offset()) {
                    relocate(key, slot.location(), message.toWrite().value());
                }
            }
        }
        return !isDamaged && oldest.base() + scanner.offset() == endOfOldest();
    }

    /** Not by its size, which damage may have changed. */
    private long endOfOldest() {
        return files.all().get(1).base();
    }

    /** Reads singly whatever the index still finds in the oldest segment. */
    private void relocateTheRest() throws IOException, InterruptedException {
        long end = endOfOldest();
        for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; ) {
            Map<Key, Slot> left = new HashMap<>();
            synchronized (ledger) {
                cursor = ledger.index.scan(cursor, entry -> {
                    if (Slot.of(entry).location() < end) {
                        left.put(entry.key(), Slot.of(entry));
                    }
                    return true;
                });
            }
            for (Map.Entry<Key, Slot> each : left.entrySet()) {
                Slot slot = each.getValue();
                relocate(each.getKey(), slot.location(), slot.isLost() ? null : values.read(each.getKey(), slot));
            }
        }
    }

    private void relocate(Key key, long from, byte @Nullable [] value) throws InterruptedException {
        ledger.relocate(key, from, value);
        while (appender.unwrittenBytes() > MAX_UNWRITTEN_BYTES && !appender.awaitWritten(appender.end())) {
            checkOpen();
        }
        checkOpen();
    }

    private void drop(SegmentFiles.Segment oldest) throws IOException, InterruptedException {
        makeSafe(ledger.note());
        files.delete(oldest);
    }

    private void makeSafe(long location) throws IOException, InterruptedException {
        while (!appender.awaitWritten(location)) {
            checkOpen();
        }
        appender.sync();
    }

    private void checkOpen() throws InterruptedException {
        if (isClosed) {
            throw new InterruptedException();
        }
    }
}
