package io.shardcache.store.log;

import io.shardcache.store.Key;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Reads segments to find out how much of the oldest still counts. */
final class Liveness {
    private Liveness() {}

    /** Whether the index points to this message. */
    static boolean isLive(LogIndex logIndex, Message message, long location) {
        if (!holdsEntry(message)) {
            return false;
        }
        Slot slot = logIndex.find(message.key());
        return slot != null && slot.location() == location;
    }

    /** The most that compaction would copy from a segment that ends there. What cannot be read counts as live. */
    static long liveBytes(LogIndex logIndex, SegmentFiles.Segment segment, long end) {
        long live = end - segment.base() - SegmentFiles.HEADER_BYTES;
        try {
            MessageScanner scanner = segment.scanUpTo(end);
            for (Message message; (message = scanner.next()) != null; ) {
                if (message.kind() != Message.Kind.DAMAGED
                        && !isLive(logIndex, message, segment.base() + scanner.offset())) {
                    live -= message.size();
                }
            }
            return live;
        } catch (IOException unreadable) {
            return live;
        }
    }

    /**
     * Whether a restart would find the same without the oldest segment: later ones hold a marker, and replace each of its
     * entries. The index cannot tell, since it also knows changes that are not written yet.
     *
     * @param upTo only messages before this location count
     */
    static boolean isOldestSuperseded(List<SegmentFiles.Segment> segments, long upTo) throws IOException {
        Set<Key> needed = new HashSet<>();
        MessageScanner oldest = segments.get(0).scan();
        for (Message message; (message = oldest.next()) != null; ) {
            if (message.kind() == Message.Kind.DAMAGED) {
                return false;
            } else if (holdsEntry(message)) {
                needed.add(message.key());
            } else {
                supersede(needed, message);
            }
        }
        boolean hasMarker = false;
        for (SegmentFiles.Segment later : segments.subList(1, segments.size())) {
            MessageScanner scanner = later.scanUpTo(upTo);
            for (Message message; (message = scanner.next()) != null; ) {
                supersede(needed, message);
                hasMarker |= message.kind() == Message.Kind.MARKER;
                if (hasMarker && needed.isEmpty()) {
                    return true;
                }
            }
        }
        return false;
    }

    private static void supersede(Set<Key> needed, Message message) {
        if (message.kind() == Message.Kind.MARKER) {
            if (Marker.read(message.value()).event() == Marker.Event.CLEAR) {
                needed.clear();
            }
        } else if (message.kind() != Message.Kind.DAMAGED) {
            needed.remove(message.key());
        }
    }

    private static boolean holdsEntry(Message message) {
        return message.kind() == Message.Kind.PUT || message.kind() == Message.Kind.LOST;
    }
}
