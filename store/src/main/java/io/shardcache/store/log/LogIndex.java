package io.shardcache.store.log;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import io.shardcache.store.format.MessageWriter;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The index and the end of the log, which change together under this object's lock. */
final class LogIndex implements Journal {
    private static final long MAX_UNWRITTEN_BYTES = 16 << 20;

    /** A marker is written once the stream is this far past the last stamp, so that an idle copy can resume from the backlog. */
    private static final long MAX_UNSTAMPED_BYTES = 1 << 18;

    /** So that no one damaged place holds all that tell the origin. */
    private static final long MAX_BYTES_BETWEEN_MARKERS = 1 << 18;

    /** A purge that is not done yet. */
    record Purge(Key key, long location) {}

    final Store index;
    final Appender appender;

    private final MessageWriter messages;
    private final IndexClock clock;
    private final Found found;
    private final Deque<Purge> purges;
    private History history;
    private Origin origin;
    private int term;
    private long position;
    private boolean isEndStamped;
    private long wipedUpTo;
    private long clearedAt;
    private long markedAt;
    private long noteBytes;
    private volatile long keptFreeBytes = Long.MIN_VALUE;
    private volatile long liveBytes;
    private volatile boolean isDamaged;

    LogIndex(Recovery recovered, long run, Appender appender, IndexClock clock) {
        this.appender = appender;
        this.clock = clock;
        index = recovered.index;
        messages = new MessageWriter(appender.buffer);
        origin = recovered.origin;
        term = recovered.term;
        position = recovered.position;
        found = new Found(run, origin, term, position);
        history = found;
        purges = recovered.purges;
        wipedUpTo = recovered.wipedUpTo;
        clearedAt = recovered.clearedAt;
        liveBytes = recovered.liveBytes;
        isDamaged = recovered.isDamaged;
    }

    @Override
    public Found found() {
        return found;
    }

    @Override
    public synchronized void stampWith(History newHistory) {
        history = newHistory;
    }

    @Override
    public synchronized Origin origin() {
        return origin;
    }

    @Override
    public synchronized void setOrigin(Origin next) {
        if (!next.equals(origin)) {
            origin = next;
            stamp();
            // Twice, since without it the entries would be nobody's.
            note();
            note();
        }
    }

    @Override
    public synchronized Mark mark() {
        long now = history.position();
        if (!isEndStamped
                || history.term() != term
                || Math.abs(now - position) > MAX_UNSTAMPED_BYTES
                || appender.buffer.end() - markedAt > MAX_BYTES_BETWEEN_MARKERS) {
            stamp();
            note();
        }
        return new Mark(now, appender.buffer.end());
    }

    @Override
    public void write(long ticket) {
        appender.want(ticket);
    }

    @Override
    public void holdWrites(boolean holds) {
        appender.holdWrites(holds);
    }

    @Override
    public boolean isWritten(long ticket) {
        return appender.isSafe(ticket);
    }

    @Override
    public void sync(long ticket) {
        appender.wantSynced(ticket);
    }

    @Override
    public boolean isSynced(long ticket) {
        return appender.isSynced(ticket);
    }

    @Override
    public @Nullable String failure() {
        return appender.failure();
    }

    @Override
    public void onWritten(Runnable task) {
        appender.onWritten(task);
    }

    @Override
    public boolean isBehind() {
        return (appender.unwrittenBytes() > MAX_UNWRITTEN_BYTES || appender.freeBytes() < keptFreeBytes)
                && appender.failure() == null;
    }

    @Override
    public boolean isDamaged() {
        return isDamaged;
    }

    /** With less room than this the journal counts as behind, so that changes do not use up what compaction needs. */
    void pauseChangesBelow(long freeBytes) {
        keptFreeBytes = freeBytes;
    }

    /** More than the markers take in a freshly compacted log of this size, so compacting for less would never end. */
    synchronized long markerAllowance(long bytes, int segments) {
        return noteBytes * (4L * segments + 2 * bytes / MAX_BYTES_BETWEEN_MARKERS);
    }

    long liveBytes() {
        return liveBytes;
    }

    /** The segments before this location hold nothing that counts. */
    synchronized long clearedAt() {
        return clearedAt;
    }

    synchronized @Nullable Slot find(Key key) {
        @Nullable Slot[] slot = {null};
        index.peek(key, entry -> slot[0] = Slot.of(entry));
        return slot[0];
    }

    /** Returns whether the index has room. */
    synchronized boolean index(Key key, Slot slot) {
        clock.isStopped = true;
        try {
            return index.place(key, slot.toIndexed()) == Outcome.WRITTEN;
        } finally {
            clock.isStopped = false;
        }
    }

    /** Records a write that the index has taken. */
    synchronized void put(Key key, @Nullable Slot old, Slot slot, Write write) {
        stamp();
        messages.put(key, write, term, position);
        appender.buffer.endMessage();
        isEndStamped = true;
        liveBytes += slot.messageBytes(key) - (old == null ? 0 : old.messageBytes(key));
    }

    /** Records a removal from the index. A delete message has no room for a stamp, so a marker will follow. */
    synchronized void delete(Key key, Slot old) {
        stamp();
        appender.buffer.locationFor(MessageWriter.sizeOfDelete(key));
        messages.delete(key, clock.millis());
        appender.buffer.endMessage();
        isEndStamped = false;
        liveBytes -= old.messageBytes(key);
    }

    /** Writes an entry again at the end of the log, unless it has changed. A null value is one that is damaged. */
    synchronized void relocate(Key key, long from, byte @Nullable [] value) {
        Slot old = find(key);
        if (old == null || old.location() != from) {
            return;
        }
        Slot kept = value == null || old.isLost() ? old.lost() : old;
        Slot moved = kept.at(appender.buffer.locationFor(kept.messageBytes(key)));
        index(key, moved);
        if (value == null || moved.isLost()) {
            messages.putLost(key, moved.with(new byte[0]), term, position);
        } else {
            messages.put(key, moved.with(value), term, position);
        }
        appender.buffer.endMessage();
        liveBytes += moved.messageBytes(key) - old.messageBytes(key);
    }

    /** Returns whether the entry is still the one at that location. */
    synchronized boolean noteDamage(Key key, long location) {
        Slot slot = find(key);
        if (slot == null || slot.location() != location) {
            return false;
        }
        index(key, slot.lost());
        liveBytes += slot.lost().messageBytes(key) - slot.messageBytes(key);
        isDamaged = true;
        return true;
    }

    synchronized void clear() {
        index.clear();
        liveBytes = 0;
        isDamaged = false;
        origin = Origin.NONE;
        clearedAt = appender.buffer.roll();
        marker(Marker.Event.CLEAR, null);
    }

    synchronized void purge(Key key) {
        stamp();
        purges.add(new Purge(key, marker(Marker.Event.PURGE, key)));
    }

    synchronized List<Purge> purges() {
        return List.copyOf(purges);
    }

    synchronized int purgeCount() {
        return purges.size();
    }

    synchronized void noteWiped(long upTo) {
        purges.removeIf(purge -> purge.location() < upTo);
        wipedUpTo = upTo;
        note();
    }

    /** Writes what earlier markers said, since their segment may go. Returns where the log ends. */
    synchronized long note() {
        long location = marker(Marker.Event.NOTE, null);
        noteBytes = appender.buffer.end() - location;
        return appender.buffer.end();
    }

    /** Only a change or the history's own thread may move the stamp on: a backup's history is ahead until it has applied one. */
    private void stamp() {
        term = history.term();
        position = history.position();
    }

    private long marker(Marker.Event event, @Nullable Key purged) {
        byte[] content = new Marker(event, found.run(), origin, wipedUpTo, purged).toBytes();
        long location = appender.buffer.locationFor(MessageWriter.sizeOfMarker(content));
        messages.marker(content, term, position);
        markedAt = location;
        appender.buffer.endMessage();
        isEndStamped = true;
        return location;
    }
}
