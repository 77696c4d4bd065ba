package io.shardcache.store.memory;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Segments from the oldest to the newest. Its size and age may be read without the stripe's lock, as hints. */
final class SegmentQueue {
    static final long NO_SEGMENT = Long.MAX_VALUE;

    private final boolean isProtected;
    private final AtomicLong sequences;
    private final Set<Segment> segments = new LinkedHashSet<>();
    private final AtomicLong bytes = new AtomicLong();
    private volatile long oldestSequence = NO_SEGMENT;

    /** The segment that takes this queue's small entries. */
    @Nullable
    Segment open;

    SegmentQueue(boolean isProtected, AtomicLong sequences) {
        this.isProtected = isProtected;
        this.sequences = sequences;
    }

    long bytes() {
        return bytes.get();
    }

    long oldestSequence() {
        return oldestSequence;
    }

    @Nullable
    Segment oldest() {
        return segments.isEmpty() ? null : segments.iterator().next();
    }

    /** The open segment, if it has room for this many bytes. */
    @Nullable
    Segment withRoom(int size) {
        return open != null && open.capacity() - open.end >= size ? open : null;
    }

    void add(Segment segment) {
        segment.isProtected = isProtected;
        segment.sequence = sequences.incrementAndGet();
        segments.add(segment);
        changed(segment.capacity());
    }

    void remove(Segment segment) {
        segments.remove(segment);
        if (open == segment) {
            open = null;
        }
        changed(-segment.capacity());
    }

    private void changed(int addedBytes) {
        bytes.addAndGet(addedBytes);
        Segment oldest = oldest();
        oldestSequence = oldest == null ? NO_SEGMENT : oldest.sequence;
    }
}
