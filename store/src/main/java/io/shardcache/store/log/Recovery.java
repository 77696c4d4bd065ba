package io.shardcache.store.log;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.Write;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import io.shardcache.store.format.MessageWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a whole log into an index. It cuts off a torn end, and marks what is damaged elsewhere so that it is never served. */
final class Recovery {
    private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);

    /** Each costs a pass over the index. */
    private static final int MAX_KEY_SEARCHES = 16;

    /** Damage that is not followed by a whole message yet, and so may be a torn end. */
    private record Damage(
            long location, String fault, @Nullable Key key, boolean isKeyIntact, int keyChecksum) {}

    final Store index;
    final Deque<LogIndex.Purge> purges = new ArrayDeque<>();
    Journal.Origin origin = Journal.Origin.NONE;
    int term;
    long position;
    long wipedUpTo;
    long clearedAt;
    long liveBytes;
    boolean isDamaged;

    @Nullable
    Long lastRun;

    private final List<Damage> damage = new ArrayList<>();
    private boolean isEndStamped = true;
    private boolean hasLostItsEnd;
    private int keySearches;
    private long lostEntries;

    Recovery(SegmentFiles files, Store index, boolean mayHaveLostChanges) throws IOException {
        this.index = index;
        index.follow();
        List<SegmentFiles.Segment> segments = files.all();
        for (int at = 0; at < segments.size(); at++) {
            SegmentFiles.Segment segment = segments.get(at);
            boolean isLast = at == segments.size() - 1;
            try {
                replay(segment, isLast);
            } catch (StorageException e) {
                throw new FileSystemException(segment.path().toString(), null, e.getMessage());
            }
            if (!isLast
                    && segment.base() + segment.file().size()
                            != segments.get(at + 1).base()) {
                LOG.error("A part of the log is missing after {}; older values of its keys may show", segment.path());
                isDamaged = true;
            }
        }
        isDamaged |= lostEntries > 0;
        if (isDamaged || !isEndStamped) {
            origin = origin.atMost(Journal.Trust.DIVERGED);
        } else if (mayHaveLostChanges || hasLostItsEnd) {
            origin = origin.atMost(Journal.Trust.BEHIND);
        }
    }

    private void replay(SegmentFiles.Segment segment, boolean isLast) throws IOException {
        MessageScanner scanner = segment.scan();
        for (Message message; (message = scanner.next()) != null; ) {
            long location = segment.base() + scanner.offset();
            if (message.kind() == Message.Kind.DAMAGED) {
                boolean hasKey = message.hasEntryKey() || message.hasKeyClues();
                damage.add(new Damage(
                        location,
                        message.fault(),
                        hasKey ? message.key() : null,
                        message.hasEntryKey(),
                        hasKey ? message.storedKeyChecksum() : 0));
            } else {
                if (!damage.isEmpty()) {
                    settleDamage(segment);
                }
                apply(message, location, segment);
            }
        }
        boolean hasHeader = segment.hasIntactHeader();
        long intactEnd = damage.isEmpty() ? scanner.offset() : damage.get(0).location() - segment.base();
        if (isLast && (intactEnd < segment.file().size() || (!hasHeader && intactEnd == SegmentFiles.HEADER_BYTES))) {
            long cut = !hasHeader && intactEnd == SegmentFiles.HEADER_BYTES ? 0 : intactEnd;
            LOG.warn(
                    "Cutting off the torn end of {}: {} bytes",
                    segment.describe(segment.base() + cut),
                    segment.file().size() - cut);
            segment.file().truncate(cut);
            hasLostItsEnd = true;
            damage.clear();
            return;
        }
        if (!hasHeader) {
            LOG.error(
                    "The log is damaged in {}: the segment's header, which holds no entry",
                    segment.describe(segment.base()));
        }
        if (scanner.isCutShort()) {
            damage.add(new Damage(segment.base() + scanner.offset(), "end", null, false, 0));
        }
        settleDamage(segment);
    }

    private void apply(Message message, long location, SegmentFiles.Segment segment) {
        Message.Kind kind = message.kind();
        isEndStamped = kind != Message.Kind.DELETE && kind != Message.Kind.WIPED;
        if (!isEndStamped) {
            Key key = message.key();
            index.peek(key, old -> count(key, Slot.of(old), -1));
            index.remove(key);
            return;
        }
        term = message.term();
        position = message.position();
        if (kind == Message.Kind.MARKER) {
            apply(Marker.read(message.value()), location, segment);
        } else {
            ByteBuffer value = message.value();
            int valueBytes = kind == Message.Kind.LOST ? Slot.LOST : value.remaining();
            put(
                    message.key(),
                    new Slot(
                            location,
                            valueBytes,
                            Entry.checksumOf(value),
                            message.deadline(),
                            message.version(),
                            message.createdAt()));
        }
    }

    private void apply(Marker marker, long location, SegmentFiles.Segment segment) {
        origin = marker.origin();
        lastRun = marker.run();
        wipedUpTo = marker.wipedUpTo();
        purges.removeIf(purge -> purge.location() < wipedUpTo);
        if (marker.purged() != null) {
            purges.add(new LogIndex.Purge(marker.purged(), location));
        } else if (marker.event() == Marker.Event.CLEAR) {
            index.clear();
            liveBytes = 0;
            lostEntries = 0;
            isDamaged = false;
            clearedAt = segment.base();
        }
    }

    private void put(Key key, Slot slot) {
        Write indexed = slot.toIndexed();
        Outcome outcome = index.update(key, old -> {
            if (old != null) {
                count(key, Slot.of(old), -1);
            }
            return indexed;
        });
        if (outcome != Outcome.WRITTEN) {
            throw new StorageException("its keys do not fit into max-memory");
        }
        count(key, slot, 1);
    }

    private void count(Key key, Slot slot, int sign) {
        liveBytes += sign * slot.messageBytes(key);
        lostEntries += slot.isLost() ? sign : 0;
    }

    /** The key must not fall back to an older value, so it gives an error until it is written or deleted. */
    private void settleDamage(SegmentFiles.Segment segment) {
        for (Damage each : damage) {
            Key key = each.isKeyIntact() ? each.key() : guessKey(each);
            LOG.error(
                    "The log is damaged in {}: a message's {}{}",
                    segment.describe(each.location()),
                    each.fault(),
                    key == null ? "; which key it had is not known" : "");
            if (key != null) {
                put(key, new Slot(each.location(), Slot.LOST, 0, Entry.NEVER, 1, 0));
            }
            isDamaged = true;
        }
        damage.clear();
    }

    /** Either the checksum was hit and the key is right, or the checksum still names one of the keys so far. */
    private @Nullable Key guessKey(Damage clues) {
        Key asRead = clues.key();
        if (asRead == null) {
            return null;
        }
        int difference = MessageWriter.checksumOf(asRead) ^ clues.keyChecksum();
        if (IntStream.range(0, Integer.BYTES).anyMatch(at -> (difference & ~(0xff << (Byte.SIZE * at))) == 0)) {
            return asRead;
        }
        List<Key> matches = new ArrayList<>();
        for (long cursor = keySearches++ < MAX_KEY_SEARCHES ? Store.SCAN_START : Store.SCAN_END;
                cursor != Store.SCAN_END && matches.isEmpty(); ) {
            cursor = index.scan(cursor, entry -> {
                Key key = entry.key();
                return key.bytes().length != asRead.bytes().length
                        || MessageWriter.checksumOf(key) != clues.keyChecksum()
                        || !matches.add(key);
            });
        }
        return matches.isEmpty() ? null : matches.get(0);
    }
}
