package io.shardcache.store.log;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.store.Key;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that purges, compacts and restores the ballast. */
final class CompactionThread implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(CompactionThread.class);
    private static final long POLL_NANOS = MILLISECONDS.toNanos(50);
    private static final long PAUSE_AFTER_FAILURE_NANOS = SECONDS.toNanos(5);
    private static final long STOP_MILLIS = 30_000;

    private final LogIndex logIndex;
    private final Appender appender;
    private final SegmentFiles files;
    private final Compactor compactor;
    private final Ballast ballast;
    private final Wiper wiper;
    private final Task purging;
    private final Task compacting;
    private final Thread thread = new Thread(this::keepWorking, "shardcache-log-janitor");
    private volatile boolean isClosed;

    CompactionThread(LogIndex logIndex, SegmentFiles files, Compactor compactor, Ballast ballast) {
        this.logIndex = logIndex;
        this.files = files;
        this.compactor = compactor;
        this.ballast = ballast;
        appender = logIndex.appender;
        wiper = new Wiper(files, ballast);
        purging = new Task("purge", this::purge);
        compacting = new Task("compact", compactor::removeOldest);
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    long logBytes() {
        List<SegmentFiles.Segment> all = files.all();
        return all.isEmpty() ? 0 : appender.buffer.end() - all.get(0).base();
    }

    @Override
    public void close() {
        isClosed = true;
        compactor.stop();
        LockSupport.unpark(thread);
        try {
            thread.join(STOP_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void keepWorking() {
        while (!isClosed) {
            boolean hasPurged = purging.run();
            // After a purge up to a whole pass, or a steady trickle of purges would let the log grow for good.
            int left = hasPurged ? files.all().size() : 1;
            long written = appender.written();
            boolean hasCompacted;
            do {
                restoreBallast();
                hasCompacted = compacting.run();
            } while (hasCompacted && --left > 0);
            if (!hasCompacted) {
                compactor.admitSomeChanges(written);
                if (!hasPurged) {
                    LockSupport.parkNanos(POLL_NANOS);
                }
            }
        }
    }

    private void restoreBallast() {
        boolean hasGrown = true;
        while (hasGrown && !isClosed && appender.failure() == null) {
            hasGrown = ballast.grow();
        }
    }

    private boolean purge() throws IOException, InterruptedException, Compactor.NoRoomException {
        List<LogIndex.Purge> purges = logIndex.purges();
        if (purges.isEmpty()) {
            return false;
        }
        // Reading the whole log takes too long for changes to wait.
        logIndex.pauseChangesBelow(Long.MIN_VALUE);
        Map<Key, Long> before = new HashMap<>();
        purges.forEach(purge -> before.put(purge.key(), purge.location()));
        long upTo = purges.get(purges.size() - 1).location();
        Map<Key, Long> live = new HashMap<>();
        for (Key key : before.keySet()) {
            Slot slot = logIndex.find(key);
            live.put(key, slot == null ? -1 : slot.location());
        }
        compactor.checkpoint();
        wiper.finish();
        long damagedUpTo = -1;
        for (SegmentFiles.Segment segment : files.all()) {
            compactor.checkRunning();
            if (segment.base() < upTo
                    && wiper.wipe(
                            segment,
                            upTo,
                            (key, location) ->
                                    location < before.getOrDefault(key.parent(), 0L) && !isLive(key, location, live))) {
                damagedUpTo = segment.base();
            }
        }
        // A damaged message may hold the value, and cannot be wiped where it lies.
        if (damagedUpTo >= 0) {
            synchronized (logIndex) {
                appender.buffer.rollIfIn(damagedUpTo);
            }
            compactor.checkpoint();
            compactor.compactThrough(damagedUpTo);
        }
        logIndex.noteWiped(upTo + 1);
        return true;
    }

    /** The chunks of a segment are too many to note beforehand. They never change, so one that is in use now was so before. */
    private boolean isLive(Key key, long location, Map<Key, Long> noted) {
        if (!key.isChunk()) {
            return location == noted.getOrDefault(key, -1L);
        }
        Slot slot = logIndex.find(key);
        return slot != null && slot.location() == location;
    }

    /** Each kind of work pauses by itself after a failure, since another may free the room that it lacks. */
    private final class Task {
        private final String verb;
        private final Callable<Boolean> work;
        private boolean isFailing;
        private long retryAtNanos = System.nanoTime();

        Task(String verb, Callable<Boolean> work) {
            this.verb = verb;
            this.work = work;
        }

        /** Returns whether it got something done. */
        boolean run() {
            if (isClosed || System.nanoTime() - retryAtNanos < 0) {
                return false;
            }
            try {
                boolean hasWorked = work.call();
                isFailing = false;
                return hasWorked;
            } catch (Exception e) {
                if (!isClosed && !isFailing) {
                    LOG.error("Cannot {} the log in {}: {}", verb, files.directory, e.toString());
                }
                isFailing = true;
                retryAtNanos = System.nanoTime() + PAUSE_AFTER_FAILURE_NANOS;
                return false;
            }
        }
    }
}
