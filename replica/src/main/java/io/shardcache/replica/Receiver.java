package io.shardcache.replica;

import io.shardcache.replica.stream.Assembler;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Digest;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies a primary's stream to this node's store, and knows what that store amounts to. */
final class Receiver implements Records.Reader {
    private static final Logger LOG = LoggerFactory.getLogger(Receiver.class);
    private static final ByteBuffer NO_BYTES = ByteBuffer.allocate(0);

    private final Surroundings here;
    private final Assembler assembler = new Assembler();
    private Ack.Content content = Ack.Content.NOTHING;
    private long copyStart = Ack.NO_COPY;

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
        assembler.reset();
        copyStart = Ack.NO_COPY;
    }

    Ack ack(int epoch, boolean isAccepted, boolean isLeaving) {
        Backlog log = here.backlog();
        return new Ack(
                here.me().incarnation(),
                epoch,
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
            assembler.reset();
        }
        if (block.copyStart() != copyStart) {
            return;
        }
        ByteBuffer in = Assembler.newPart(received(), block.position(), block.bytes());
        try {
            while (in.hasRemaining() && (isWhole() || (content == Ack.Content.COPYING && copyStart != Ack.NO_COPY))) {
                ByteBuffer record = assembler.next(in, size -> true);
                if (record != null) {
                    apply(record);
                }
            }
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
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
        if (!(isCopy && isWhole()) && here.store().place(key, write) != Outcome.WRITTEN) {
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
        return here.backlog().end() + assembler.heldBytes();
    }

    private void apply(ByteBuffer record) {
        Records.read(record, this);
        here.backlog().append(record.rewind(), NO_BYTES);
    }

    private void spoil(Ack.Content how, String reason) {
        LOG.error("This copy is no longer usable, and waits for a full copy: {}", reason);
        content = how;
        assembler.reset();
    }
}
