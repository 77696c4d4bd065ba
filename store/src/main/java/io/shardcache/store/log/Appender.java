package io.shardcache.store.log;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes and syncs the end of the log, on threads of its own. If the disk refuses, it keeps trying. Thread-safe.
 */
final class Appender implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Appender.class);

    private static final long POLL_NANOS = MILLISECONDS.toNanos(100);
    private static final long SYNC_NANOS = SECONDS.toNanos(1);
    private static final long STOP_MILLIS = 30_000;

    /** Writes leave this many segments' worth of the disk to deletes and compaction, besides the ballast's part for deletes. */
    private static final int RESERVED_SEGMENTS = 2;

    final AppendBuffer buffer;

    private final SegmentFiles files;
    private final LogOptions options;
    private final Ballast ballast;
    private final long reservedBytes;

    private final Thread writer = new Thread(this::keepWriting, "shardcache-log-writer");
    private final Thread syncer = new Thread(this::keepSyncing, "shardcache-log-syncer");
    private final AtomicLong wanted = new AtomicLong();
    private final AtomicLong wantedSynced = new AtomicLong();
    private final Object progress = new Object();
    private final Object syncLock = new Object();

    private volatile long written;
    private volatile long synced;
    private volatile long diskEnd;
    private volatile boolean holdsWrites;
    private volatile boolean isClosing;
    private volatile @Nullable String failure;
    /** The kernel may have dropped what it could not sync, so a later sync that succeeds would prove nothing. */
    private volatile @Nullable IOException syncFailure;

    private volatile Runnable onWritten = () -> {};

    /** Goes on at the end of the last segment, if there is one. */
    Appender(SegmentFiles files, Ballast ballast, LogOptions options) throws IOException {
        this.files = files;
        this.ballast = ballast;
        this.options = options;
        reservedBytes = RESERVED_SEGMENTS * options.segmentBytes() + ballast.bytesForDeletes();
        List<SegmentFiles.Segment> all = files.all();
        long segmentBase = 0;
        long end = 0;
        if (!all.isEmpty()) {
            SegmentFiles.Segment newest = all.get(all.size() - 1);
            newest.file().force(false);
            segmentBase = newest.base();
            end = segmentBase + newest.file().size();
        }
        written = end;
        synced = end;
        buffer = new AppendBuffer(options.segmentBytes(), segmentBase, end);
        measureDisk();
    }

    /** Writes and syncs on the caller's thread, and so only before {@link #start}. */
    void flush() throws IOException {
        writeUsingBallast(buffer.end());
        sync();
    }

    void start() {
        for (Thread thread : List.of(writer, syncer)) {
            thread.setDaemon(true);
            thread.start();
        }
    }

    long written() {
        return written;
    }

    long unwrittenBytes() {
        return buffer.end() - written;
    }

    /** What the disk will have left once all that waits is written, if the ballast is given up. */
    long freeBytes() {
        return diskEnd - buffer.end();
    }

    /** Negative once the reserve is in use. */
    long roomForWrites() {
        return freeBytes() - reservedBytes;
    }

    void measureDisk() {
        // Under this lock, so that an older figure cannot replace a newer one.
        synchronized (ballast) {
            long upTo = written;
            diskEnd = upTo + ballast.availableBytes();
        }
    }

    boolean hasFailedToSync() {
        return syncFailure != null;
    }

    /** Why the disk takes nothing; null if it does. */
    @Nullable
    String failure() {
        IOException unsynced = syncFailure;
        return unsynced == null ? failure : "a sync has failed: " + unsynced.getMessage();
    }

    void holdWrites(boolean holds) {
        holdsWrites = holds;
    }

    boolean holdsWrites() {
        return holdsWrites;
    }

    void onWritten(Runnable task) {
        onWritten = task;
    }

    void want(long location) {
        if (wanted.getAndAccumulate(location, Math::max) < location) {
            LockSupport.unpark(writer);
        }
    }

    /** Has the log synced as soon as it is written up to there, without waiting for the next second. */
    void wantSynced(long location) {
        wantedSynced.accumulateAndGet(location, Math::max);
        LockSupport.unpark(syncer);
    }

    boolean isSynced(long location) {
        return synced >= location;
    }

    boolean isSafe(long location) {
        return (options.syncsAlways() ? synced : written) >= location;
    }

    /** Waits a moment at most. Returns whether the files have all before the location. */
    boolean awaitWritten(long location) throws InterruptedException {
        if (written < location && !holdsWrites) {
            want(location);
        }
        synchronized (progress) {
            for (long until = System.nanoTime() + SYNC_NANOS;
                    written < location && !isClosing && until - System.nanoTime() > 0; ) {
                NANOSECONDS.timedWait(progress, POLL_NANOS);
            }
        }
        return written >= location;
    }

    /** Syncs what has been written. */
    void sync() throws IOException {
        synchronized (syncLock) {
            long upTo = written;
            if (syncFailure != null) {
                throw new IOException(failure(), syncFailure);
            }
            if (upTo > synced) {
                try {
                    files.at(upTo - 1).file().force(false);
                } catch (IOException e) {
                    syncFailure = e;
                    LOG.error(
                            "Cannot sync the log in {}, so writes are refused until a restart: {}",
                            files.directory,
                            e.getMessage());
                    throw e;
                }
                synced = upTo;
            }
        }
    }

    /** Writes and syncs the rest, except what is held. Throws if that fails. */
    @Override
    public void close() throws IOException {
        isClosing = true;
        try {
            for (Thread thread : List.of(writer, syncer)) {
                LockSupport.unpark(thread);
                thread.join(STOP_MILLIS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        if (writer.isAlive() || failure != null) {
            throw new IOException(
                    "the log could not be written: " + requireNonNullElse(failure, "the disk does not answer"));
        }
        sync();
    }

    private void keepWriting() {
        long upTo = 0;
        for (boolean isLast = false; !isLast; ) {
            isLast = isClosing;
            // A write that has failed is tried again even if writes are held by now, since only that ends the failure.
            upTo = Math.max(upTo, holdsWrites ? wanted.get() : buffer.end());
            try {
                if (upTo > written || (options.syncsAlways() && written > synced)) {
                    writeUsingBallast(upTo);
                    failed(null);
                    announce();
                }
            } catch (IOException e) {
                failed(e);
            }
            if (!isLast && (failure != null || wanted.get() <= written)) {
                LockSupport.parkNanos(POLL_NANOS);
            }
        }
    }

    /** Java does not say why a write has failed, so any failure may be for lack of room. */
    private void writeUsingBallast(long upTo) throws IOException {
        long failedAt = -1;
        long released = 0;
        while (true) {
            try {
                writeUpTo(upTo);
                return;
            } catch (IOException e) {
                // At once, or writes would be taken that use up the ballast.
                measureDisk();
                // What the next write does not use may be lost to another file, so more only if this has not helped.
                released = written == failedAt
                        ? 2 * released
                        : Math.max(1, buffer.unwritten(written, upTo).remaining());
                failedAt = written;
                if (hasFailedToSync() || !ballast.shrink(released)) {
                    throw e;
                }
            }
        }
    }

    private void writeUpTo(long upTo) throws IOException {
        while (written < upTo) {
            if (!buffer.freeWritten(written, this::beginFile)) {
                long from = written;
                ByteBuffer bytes = buffer.unwritten(from, upTo);
                SegmentFiles.Segment segment = files.at(from);
                // A full disk takes a part, which must not be asked of the ballast again.
                written = from + segment.file().write(bytes, from - segment.base());
            }
        }
        if (options.syncsAlways()) {
            sync();
        }
    }

    private void beginFile(long base) throws IOException {
        // So only the last segment can have a torn end.
        sync();
        files.create(base);
    }

    private boolean isSyncWanted() {
        long location = wantedSynced.get();
        return synced < location && location <= written;
    }

    private void announce() {
        if (isSyncWanted()) {
            LockSupport.unpark(syncer);
        }
        synchronized (progress) {
            progress.notifyAll();
        }
        onWritten.run();
    }

    private void keepSyncing() {
        for (long syncedAt = System.nanoTime(); !isClosing; LockSupport.parkNanos(POLL_NANOS)) {
            measureDisk();
            if (System.nanoTime() - syncedAt >= SYNC_NANOS || isSyncWanted()) {
                syncedAt = System.nanoTime();
                try {
                    sync();
                } catch (IOException e) {
                    // It has been logged, and failure() tells of it from now on.
                }
            }
        }
    }

    private void failed(@Nullable IOException cause) {
        if (cause != null && failure == null && !hasFailedToSync()) {
            LOG.error("Cannot write the log in {}, so writes are refused: {}", files.directory, cause.getMessage());
        } else if (cause == null && failure != null) {
            LOG.info("The log in {} is being written again", files.directory);
        }
        failure = cause == null ? null : String.valueOf(cause.getMessage());
    }
}
