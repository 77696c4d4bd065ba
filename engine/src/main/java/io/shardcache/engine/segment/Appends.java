package io.shardcache.engine.segment;

import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import java.util.Arrays;

/** What writers' commands do to a segment: each byte is stored once, and one writer's event is never cut by another's. */
final class Appends {
    /** How long an open event keeps other writers out after its last part. */
    private static final long HOLD_MILLIS = 5000;

    /** How long the segment is kept free for a writer that had to wait, so that a series of large events cannot starve it. */
    private static final long TURN_MILLIS = 250;

    /** Many times the pause between a writer's keep-alives. */
    private static final long SILENCE_MILLIS = 300_000;

    private static final Reply SEALED = new Reply.Failure(ErrorCode.SEALED, "the segment is sealed");
    private static final Reply FENCED = new Reply.Failure(
            ErrorCode.FENCED, "the writer has been opened again elsewhere, or was silent for too long");
    private static final Reply HELD = new Reply.Failure(ErrorCode.HELD, "another writer is in the middle of an event");
    private static final Reply TOO_MANY = new Reply.Failure(
            ErrorCode.REFUSED,
            "the segment has " + Writers.MAX + " writers already; those with an id count for as long as it exists");
    private static final Reply RESTORING =
            new Reply.Failure(ErrorCode.REFUSED, "the segment is not fully restored; finish the restore, or delete it");

    private final StoredSegment segment;
    private final Header header;
    private final Writers writers;

    Appends(StoredSegment segment) {
        this.segment = segment;
        header = segment.header;
        writers = header.writers;
    }

    Reply setUp(SegmentCommand.Setup setup) {
        if (header.isBeingRestored()) {
            return RESTORING;
        }
        writers.removeSilent(segment.now - SILENCE_MILLIS);
        int place = writers.find(setup.writer());
        if (place == Writers.NONE) {
            if (header.isSealed || writers.count() == Writers.MAX) {
                return header.isSealed ? SEALED : TOO_MANY;
            }
            place = writers.add(setup.writer());
        } else if ((int) writers.session(place) == setup.token()) {
            return segment.save(ack(place));
        } else if (header.holder == writers.session(place)) {
            segment.endHold();
        }
        // With the count, a late copy of a setup cannot bring a released session back, and take its blocks a second
        // time.
        header.sessions = header.sessions % Integer.MAX_VALUE + 1;
        writers.begin(
                place,
                (long) header.sessions << Integer.SIZE | Integer.toUnsignedLong(setup.token()),
                setup.isTemporary(),
                segment.now);
        return segment.save(ack(place));
    }

    Reply append(SegmentCommand.Append block) {
        if (block.session() == SegmentCommand.Append.RESTORE_SESSION) {
            return restore(block);
        }
        int place = writers.findSession(block.session());
        if (place == Writers.NONE) {
            return FENCED;
        } else if (block.data().length == 0) {
            writers.advance(place, 0, segment.now);
            return segment.save(ack(place));
        } else if (block.offset() != ack(place).received()) {
            return ack(place);
        } else if (header.isSealed) {
            return SEALED;
        } else if (header.holder != block.session() && header.holder != Header.NOBODY) {
            if (!hasHoldLapsed()) {
                return waitInLine(block.session());
            }
            // This block will overwrite the dropped event's chunks. No copy may have that while its header still names
            // them.
            segment.endHold();
            if (segment.save(Reply.Status.OK) instanceof Reply.Failure full) {
                return full;
            }
        }
        long before = header.length;
        if (!segment.add(block.data(), block.endsEvent())) {
            return StoredSegment.FULL;
        }
        writers.advance(place, header.length - before, segment.now);
        if (header.nextHolder == block.session()) {
            header.nextHolder = Header.NOBODY;
        }
        if (block.endsEvent()) {
            hold(header.nextHolder, TURN_MILLIS);
            header.nextHolder = Header.NOBODY;
        } else {
            hold(block.session(), HOLD_MILLIS);
        }
        return segment.save(ack(place));
    }

    Reply release(long session) {
        int place = writers.findSession(session);
        if (place == Writers.NONE) {
            return segment.describe();
        } else if (header.holder == session) {
            segment.endHold();
        }
        writers.remove(place);
        return segment.save(segment.describe());
    }

    Reply seal() {
        if (header.isBeingRestored()) {
            return RESTORING;
        }
        segment.endHold();
        header.isSealed = true;
        return segment.save(segment.describe());
    }

    /** Says which of a dump's bytes come next. */
    Reply.Appended restoreAck() {
        return new Reply.Appended(header.id, SegmentCommand.Append.RESTORE_SESSION, header.length, header.length);
    }

    private Reply restore(SegmentCommand.Append block) {
        if (block.offset() > header.length || block.end() <= header.length || block.end() > header.restoredLength) {
            return restoreAck();
        }
        byte[] rest = Arrays.copyOfRange(block.data(), (int) (header.length - block.offset()), block.data().length);
        return segment.add(rest, true) ? segment.save(restoreAck()) : StoredSegment.FULL;
    }

    /** It also has if the clock was set back. */
    private boolean hasHoldLapsed() {
        return segment.now >= header.heldUntil || header.heldUntil - segment.now > 2 * HOLD_MILLIS;
    }

    private Reply waitInLine(long session) {
        if (header.nextHolder != Header.NOBODY) {
            return HELD;
        }
        header.nextHolder = session;
        return segment.save(HELD);
    }

    private void hold(long session, long millis) {
        header.holder = session;
        header.heldUntil = segment.now + millis;
    }

    private Reply.Appended ack(int place) {
        long session = writers.session(place);
        long stored = writers.stored(place);
        return new Reply.Appended(
                header.id, session, stored, stored + (header.holder == session ? header.end - header.length : 0));
    }
}
