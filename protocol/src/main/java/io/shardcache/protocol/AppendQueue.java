package io.shardcache.protocol;

import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * A writer's blocks that are not stored yet, and which of them to send next. It has no socket and no clock, and is not thread-safe.
 *
 * <p>Blocks are sent without waiting for each other. When one is not taken, the queue lets the rest come back, and then goes on from what the
 * node last said that it has received.
 */
public final class AppendQueue {
    private final byte[] name;
    private final long id;
    private final long session;
    private final ArrayDeque<SegmentCommand.Append> sent = new ArrayDeque<>();
    private final ArrayDeque<SegmentCommand.Append> unsent = new ArrayDeque<>();
    private long end;
    private long stored;
    private long received;
    /** What was stored when the blocks that are under way began to leave. No reply to them can truly say less. */
    private long storedBeforeSending;

    private int underWay;
    private boolean isRewinding;
    /** After a setback, one block goes alone until one is taken. */
    private boolean isProbing;

    private Reply.@Nullable Failure failure;

    /** Goes on from the reply to a setup. */
    public AppendQueue(byte[] name, Reply.Appended setup) {
        this.name = name;
        id = setup.id();
        session = setup.session();
        end = setup.stored();
        stored = end;
        received = end;
    }

    /** How many of the writer's bytes every in-sync copy has, as whole events. */
    public long stored() {
        return stored;
    }

    /** The same, with the parts of an event that has not ended. */
    public long received() {
        return received;
    }

    /** Where the blocks that were added end. */
    public long end() {
        return end;
    }

    /** Whether no block is under way, or waits to be sent. */
    public boolean isIdle() {
        return underWay == 0 && unsent.isEmpty();
    }

    /** Why the writer cannot go on; null while it can. */
    public Reply.@Nullable Failure failure() {
        return failure;
    }

    public void add(byte[] data, boolean endsEvent) {
        unsent.add(new SegmentCommand.Append(name, id, session, end, endsEvent, data));
        end += data.length;
    }

    /** Its reply must go to {@link #onReply}, like that of a block. */
    public SegmentCommand.Append keepAlive() {
        return leave(new SegmentCommand.Append(name, id, session, stored, true, new byte[0]));
    }

    public SegmentCommand.Control seal() {
        return new SegmentCommand.Control(Opcode.SEGMENT_SEAL, name, id, 0);
    }

    public SegmentCommand.Control release() {
        return new SegmentCommand.Control(Opcode.SEGMENT_RELEASE, name, id, session);
    }

    /** The block to send now, if there is one and fewer than so many are under way. */
    public SegmentCommand.@Nullable Append next(int window) {
        if (failure != null || isRewinding || underWay >= (isProbing ? 1 : window) || unsent.isEmpty()) {
            return null;
        }
        sent.add(unsent.element());
        return leave(unsent.remove());
    }

    /** Takes the one reply to a block. Returns false if blocks have to be sent again, before which the caller should pause. */
    public boolean onReply(SegmentCommand.Append block, Reply reply) {
        underWay--;
        if (reply instanceof Reply.Appended ack) {
            acknowledge(ack);
            isRewinding |= ack.received() < block.end();
        } else if (reply instanceof Reply.Failure refusal && refusal.code().isTransient()) {
            isRewinding = true;
        } else if (failure == null) {
            failure = reply instanceof Reply.Failure refusal
                    ? refusal
                    : new Reply.Failure(ErrorCode.GONE, "it was deleted, has expired or was evicted");
        }
        boolean goesOn = !isRewinding;
        isProbing = isRewinding;
        if (isRewinding && underWay == 0) {
            isRewinding = false;
            while (!sent.isEmpty() && sent.getLast().end() > received) {
                unsent.addFirst(sent.removeLast());
            }
        }
        return goesOn;
    }

    private SegmentCommand.Append leave(SegmentCommand.Append block) {
        if (underWay++ == 0) {
            storedBeforeSending = stored;
        }
        return block;
    }

    private void acknowledge(Reply.Appended ack) {
        if (ack.stored() < storedBeforeSending || ack.received() > end) {
            failure = new Reply.Failure(ErrorCode.GONE, "it has lost bytes that were acknowledged");
            return;
        }
        stored = Math.max(stored, ack.stored());
        received = Math.max(stored, ack.received());
        while (!sent.isEmpty() && sent.element().end() <= stored) {
            sent.remove();
        }
        while (!unsent.isEmpty() && unsent.element().end() <= stored) {
            unsent.remove();
        }
    }
}
