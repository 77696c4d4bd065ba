package io.shardcache.replica;

import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Write;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies a primary's stream to this node's store, and knows what that store amounts to. */
final class Receiver implements Records.Reader {
    private static final Logger LOG = LoggerFactory.getLogger(Receiver.class);
    private static final ByteBuffer NO_BYTES = ByteBuffer.allocate(0);

    private final Surroundings here;
    private Ack.Content content = Ack.Content.NOTHING;
    private long copyStart = Ack.NO_COPY;
    /** The start of a record whose rest has yet to come. Its capacity is what is known of the record's size. */
    private @Nullable ByteBuffer partial;

    Receiver(Surroundings here) {
        this.here = here;
    }

    boolean isWhole() {
        return content == Ack.Content.WHOLE;
    }

    /** This node leads now, so its store is the shard by definition. */
    void becomeWhole() {
        content = Ack.Content.WHOLE;
    }

    /** What was half done under the old primary cannot be finished under the new one. */
    void newReign() {
        partial = null;
        copyStart = Ack.NO_COPY;
    }

    Ack ack(boolean isAccepted, boolean isLeaving) {
        Backlog log = here.backlog();
        return new Ack(
                here.me().incarnation(),
                isAccepted,
                isLeaving,
                content,
                copyStart,
                log.lastReign(),
                log.end(),
                received());
    }

    /** Takes the part of a block that continues the stream, if any. */
    void take(Request.Block block, boolean mayStartOver) {
        if (block.copyStart() > copyStart && mayStartOver) {
            here.counters().fullCopies.incrementAndGet();
            here.store().clear();
            here.backlog().restartAt(block.copyStart(), block.reign());
            content = Ack.Content.COPYING;
            copyStart = block.copyStart();
            partial = null;
        }
        long alreadyHeld = received() - block.position();
        if (block.copyStart() != copyStart || alreadyHeld < 0 || alreadyHeld >= block.bytes().length) {
            return;
        }
        ByteBuffer in = ByteBuffer.wrap(block.bytes()).position((int) alreadyHeld);
        try {
            while (in.hasRemaining() && (isWhole() || (content == Ack.Content.COPYING && copyStart != Ack.NO_COPY))) {
                takeRecord(in);
            }
        } catch (IllegalArgumentException | BufferUnderflowException | IndexOutOfBoundsException e) {
            spoil(Ack.Content.DIFFERENT, "the primary sent a malformed record");
        }
        here.backlog().forgetBefore(here.backlog().end() - here.options().backlogBytes());
    }

    @Override
    public void begin(int reign) {
        here.backlog().beginReign(reign);
    }

    @Override
    public void put(Key key, Write write, boolean isCopy) {
        if (!(isCopy && isWhole()) && here.store().update(key, current -> write) != Outcome.WRITTEN) {
            spoil(Ack.Content.OUT_OF_MEMORY, "its max-memory is too small for what the primary holds");
        }
    }

    @Override
    public void remove(Key key) {
        here.store().remove(key);
    }

    @Override
    public void copyEnd(long start) {
        if (start == copyStart) {
            content = Ack.Content.WHOLE;
        }
    }

    @Override
    public void digest(Digest digest) {
        if (isWhole() && !digest.matches(here.store())) {
            here.counters().digestMismatches.incrementAndGet();
            spoil(Ack.Content.DIFFERENT, "a range of keys differs from the primary's");
        }
    }

    private long received() {
        return here.backlog().end() + (partial == null ? 0 : partial.position());
    }

    private void takeRecord(ByteBuffer in) {
        if (partial == null && in.remaining() >= Records.SIZE_BYTES && in.remaining() >= Records.sizeAt(in)) {
            int size = Records.sizeAt(in);
            apply(in.slice(in.position(), size));
            in.position(in.position() + size);
            return;
        }
        ByteBuffer record = partial == null ? ByteBuffer.allocate(Records.SIZE_BYTES) : partial;
        int step = Math.min(record.remaining(), in.remaining());
        record.put(in.slice(in.position(), step));
        in.position(in.position() + step);
        partial = record;
        if (!record.hasRemaining() && record.capacity() == Records.SIZE_BYTES) {
            partial = ByteBuffer.allocate(Records.sizeAt(record.flip())).put(record);
        } else if (!record.hasRemaining()) {
            partial = null;
            apply(record.flip());
        }
    }

    private void apply(ByteBuffer record) {
        Records.read(record, this);
        here.backlog().append(record.rewind(), NO_BYTES);
    }

    private void spoil(Ack.Content how, String reason) {
        LOG.error("This copy is no longer usable, and waits for a full copy: {}", reason);
        content = how;
        partial = null;
    }
}
