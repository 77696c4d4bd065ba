package io.shardcache.store.log;

import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says whether compacting the oldest segment is worth it, and whether the disk has room for that. For one thread. */
final class CompactionPolicy {
    private static final Logger LOG = LoggerFactory.getLogger(CompactionPolicy.class);

    /** For a marker, and since a disk hands out whole blocks. */
    private static final long MARGIN_BYTES = 8192;

    private final LogIndex logIndex;
    private final Appender appender;
    private final SegmentFiles files;
    private final Ballast ballast;
    private final long segmentBytes;
    private boolean isStalled;
    private long measuredBase = -1;
    private long measuredLive;
    private long deadWhenMeasured;

    CompactionPolicy(LogIndex logIndex, SegmentFiles files, Ballast ballast, LogOptions options) {
        this.logIndex = logIndex;
        this.files = files;
        this.ballast = ballast;
        appender = logIndex.appender;
        segmentBytes = options.segmentBytes();
    }

    /** Half of the log may be dead, but on a nearly full disk no more than the room that writes have left. */
    boolean isDue() {
        List<SegmentFiles.Segment> all = files.all();
        if (all.isEmpty()) {
            return false;
        }
        SegmentFiles.Segment oldest = all.get(0);
        long live;
        long end;
        synchronized (logIndex) {
            live = logIndex.liveBytes();
            end = appender.buffer.end();
        }
        long dead = end - oldest.base() - live;
        long room = appender.roomForWrites();
        long endOfOldest = all.size() > 1 ? all.get(1).base() : end;
        long size = endOfOldest - oldest.base();
        boolean isShort = room < 2 * segmentBytes;
        boolean isWorthAPass = isShort
                ? dead > Math.max(room, logIndex.markerAllowance(live, all.size()))
                : all.size() > 1 && dead > Math.max(2 * segmentBytes, live);
        boolean wasStalled = isStalled;
        isStalled = false;
        if (isWorthAPass && hasRoomToBegin(Math.min(size, live))) {
            return true;
        } else if (!isWorthAPass && !isShort) {
            return false;
        }
        long mostLive = isWorthAPass ? size : size - Math.max(room, logIndex.markerAllowance(size, 1)) - 1;
        // Reading the segment is slow, so it is done only when enough may have died in it.
        long leastLive = oldest.base() == measuredBase ? measuredLive - (dead - deadWhenMeasured) : size - dead;
        if (leastLive <= mostLive && hasRoomToBegin(leastLive)) {
            measuredBase = oldest.base();
            deadWhenMeasured = dead;
            measuredLive = Liveness.liveBytes(logIndex, oldest, endOfOldest);
            if (measuredLive <= mostLive && hasRoomToBegin(measuredLive)) {
                return true;
            }
        }
        isStalled = isWorthAPass;
        if (isStalled && !wasStalled) {
            LOG.warn(
                    "The disk has no room to compact the log in {}, of which {} bytes are dead; free some space",
                    files.directory,
                    dead);
        }
        return false;
    }

    /** A compaction that stops halfway has used up the ballast for nothing, so this leaves out what may well be taken. */
    boolean hasRoomToBegin(long bytes) {
        appender.measureDisk();
        return bytes <= 0 || hasRoomToCopy(bytes + ballast.bytesLeftFree());
    }

    boolean hasRoomToCopy(long bytes) {
        return bytes + MARGIN_BYTES <= appender.freeBytes();
    }
}
