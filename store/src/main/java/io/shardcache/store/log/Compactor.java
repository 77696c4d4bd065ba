package io.shardcache.store.log;

import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Removes segments. It always takes the oldest, so a delete or an expired entry that it drops can hide nothing older. One
 * thread at a time may use it, and any may stop it.
 */
final class Compactor {
    private static final long MAX_UNWRITTEN_BYTES = 1 << 20;
    private static final int ADMISSIONS_PER_BALLAST = 8;

    /** The disk is too full to go on, or takes nothing. What was copied so far need not be copied again. */
    static final class NoRoomException extends Exception {
        NoRoomException() {
            super("the disk has no room", null, false, false);
        }
    }

    private final LogIndex logIndex;
    private final Appender appender;
    private final SegmentFiles files;
    private final Values values;
    private final Ballast ballast;
    private final CompactionPolicy policy;

    /** With less room than this, further deletes could leave too little to copy a segment that is all live. */
    private final long pauseBelowBytes;

    private long copiedBytes;
    private long notSupersededAt = -1;
    private volatile boolean isStopped;

    Compactor(LogIndex logIndex, SegmentFiles files, Values values, Ballast ballast, LogOptions options) {
        this.logIndex = logIndex;
        this.files = files;
        this.values = values;
        this.ballast = ballast;
        appender = logIndex.appender;
        policy = new CompactionPolicy(logIndex, files, ballast, options);
        pauseBelowBytes = options.segmentBytes() + ballast.bytesForDeletes() * 3 / 4;
    }

    void stop() {
        isStopped = true;
    }

    void checkRunning() throws InterruptedException {
        if (isStopped) {
            throw new InterruptedException();
        }
    }

    /** Returns false if that is not worth doing, or has to wait for room. Changes may be left paused. */
    boolean removeOldest() throws IOException, InterruptedException {
        if (appender.failure() != null) {
            return dropWithoutWriting();
        }
        List<SegmentFiles.Segment> all = files.all();
        try {
            if (all.size() > 1 && all.get(0).base() < logIndex.clearedAt()) {
                drop(all.get(0));
            } else if (policy.isDue()) {
                compact(files.all().get(0));
            } else {
                return false;
            }
            return true;
        } catch (NoRoomException e) {
            return false;
        }
    }

    /**
     * For when there is nothing to compact. Only some, since they may make a compaction due and then leave it no room. And
     * none if the log was not at rest meanwhile, since a write that is under way makes the disk look fuller than it is.
     *
     * @param writtenBefore how far the log was written before the room was measured
     */
    void admitSomeChanges(long writtenBefore) {
        long admitted = ballast.bytesForDeletes() / ADMISSIONS_PER_BALLAST;
        long limit = writtenBefore == appender.buffer.end() ? appender.freeBytes() - admitted : Long.MAX_VALUE;
        logIndex.pauseChangesBelow(Math.min(pauseBelowBytes, limit));
    }

    /** For a disk that takes not even a marker. Returns whether the oldest segment could go. */
    boolean dropWithoutWriting() throws IOException {
        long written = appender.written();
        List<SegmentFiles.Segment> all = files.all();
        if (all.size() < 2 || written == notSupersededAt || appender.hasFailedToSync()) {
            return false;
        }
        if (Liveness.liveBytes(logIndex, all.get(0), endOfOldest()) > 0 || !Liveness.isOldestSuperseded(all, written)) {
            notSupersededAt = written;
            return false;
        }
        appender.sync();
        delete(all.get(0));
        return true;
    }

    /** Compacts all segments up to the one that begins there, however little of them is dead. It must not be the last. */
    void compactThrough(long base) throws IOException, InterruptedException, NoRoomException {
        while (files.all().get(0).base() <= base) {
            SegmentFiles.Segment oldest = files.all().get(0);
            if (!policy.hasRoomToBegin(Liveness.liveBytes(logIndex, oldest, endOfOldest()))) {
                throw new NoRoomException();
            }
            compact(oldest);
        }
    }

    /** Writes a marker, and returns once the log is synced up to it. */
    void checkpoint() throws IOException, InterruptedException, NoRoomException {
        checkWritable();
        awaitWritten(logIndex.note());
        appender.sync();
    }

    private void compact(SegmentFiles.Segment oldest) throws IOException, InterruptedException, NoRoomException {
        setCopiedBytes(0);
        closeIfLast(oldest);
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

    /** Entries cannot be copied out of the segment that is still being appended to. */
    private void closeIfLast(SegmentFiles.Segment oldest) throws IOException, InterruptedException, NoRoomException {
        if (files.all().size() == 1) {
            synchronized (logIndex) {
                appender.buffer.rollIfIn(oldest.base());
            }
            checkpoint();
        }
    }

    /** Returns whether every message could be read. */
    private boolean relocateInOrder(SegmentFiles.Segment oldest)
            throws IOException, InterruptedException, NoRoomException {
        MessageScanner scanner = oldest.scan();
        boolean isDamaged = false;
        for (Message message; (message = scanner.next()) != null; ) {
            isDamaged |= message.kind() == Message.Kind.DAMAGED;
            long location = oldest.base() + scanner.offset();
            if (Liveness.isLive(logIndex, message, location)) {
                relocate(
                        message.key(),
                        location,
                        message.size(),
                        message.toWrite().value());
            }
        }
        return !isDamaged && oldest.base() + scanner.offset() == endOfOldest();
    }

    /** Not by its size, which damage may have changed. */
    private long endOfOldest() {
        return files.all().get(1).base();
    }

    /** Reads singly whatever the index still finds in the oldest segment. */
    private void relocateTheRest() throws IOException, InterruptedException, NoRoomException {
        long end = endOfOldest();
        for (long cursor = Store.SCAN_START; cursor != Store.SCAN_END; ) {
            Map<Key, Slot> left = new HashMap<>();
            synchronized (logIndex) {
                cursor = logIndex.index.scan(cursor, entry -> {
                    if (Slot.of(entry).location() < end) {
                        left.put(entry.key(), Slot.of(entry));
                    }
                    return true;
                });
            }
            for (Map.Entry<Key, Slot> each : left.entrySet()) {
                Key key = each.getKey();
                Slot slot = each.getValue();
                relocate(key, slot.location(), slot.messageBytes(key), slot.isLost() ? null : values.read(key, slot));
            }
        }
    }

    private void relocate(Key key, long from, long messageBytes, byte @Nullable [] value)
            throws InterruptedException, NoRoomException {
        checkWritable();
        // Something else may have taken the room meanwhile, and deletes would wait behind a copy that does not fit.
        if (!policy.hasRoomToCopy(messageBytes)) {
            throw new NoRoomException();
        }
        logIndex.relocate(key, from, value);
        setCopiedBytes(copiedBytes + messageBytes);
        if (appender.unwrittenBytes() > MAX_UNWRITTEN_BYTES) {
            awaitWritten(appender.buffer.end());
        }
        checkRunning();
    }

    /** What has been copied comes back when the segment goes. */
    private void setCopiedBytes(long bytes) {
        copiedBytes = bytes;
        logIndex.pauseChangesBelow(pauseBelowBytes - bytes);
    }

    /** The marker repeats what those in the segment say, and the sync covers whatever has replaced its entries. */
    private void drop(SegmentFiles.Segment oldest) throws IOException, InterruptedException, NoRoomException {
        checkpoint();
        delete(oldest);
    }

    private void delete(SegmentFiles.Segment oldest) throws IOException {
        // The plan of a purge that has failed halfway must not outlast a segment that it names.
        new Wiper(files, ballast).finish();
        // First, or the room that comes back would count twice, and changes would use it.
        setCopiedBytes(0);
        files.delete(oldest, ballast);
        appender.measureDisk();
    }

    private void awaitWritten(long location) throws InterruptedException, NoRoomException {
        while (!appender.awaitWritten(location)) {
            checkRunning();
            checkWritable();
        }
    }

    private void checkWritable() throws NoRoomException {
        if (appender.failure() != null) {
            throw new NoRoomException();
        }
    }
}
