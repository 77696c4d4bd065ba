package io.shardcache.replica;

import io.shardcache.protocol.Features;
import io.shardcache.replica.stream.Assembler;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Digest;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Journal;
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

    private final ReplicaContext context;
    private final Journal.Origin whole;
    private final Assembler assembler = new Assembler();
    private Ack.Content content = Ack.Content.NOTHING;
    private long fullCopyStart = Ack.NO_COPY;
    private long recordStart;

    Receiver(ReplicaContext context, long shardId, String label) {
        this.context = context;
        whole = new Journal.Origin(shardId, label, Journal.Trust.WHOLE);
    }

    /** Goes on from what an earlier run has left, if that is this shard's. Returns whether it is. */
    boolean resume(Journal.Found found) {
        Journal.Origin origin = found.origin();
        // Damage may have hit the very note that said whose entries these are. They may be the only ones left.
        boolean mayBeOurs = origin.trust() == Journal.Trust.NONE
                ? context.disk().isDamaged()
                : origin.label().equals(whole.label());
        if (!mayBeOurs) {
            return false;
        } else if (origin.trust() == Journal.Trust.NONE) {
            LOG.warn("The damaged log does not say whose entries it holds; taking them for shard {}'s", whole.label());
        }
        context.backlog().restartAt(found.position(), found.term());
        boolean isPrefix = origin.shardId() == whole.shardId() && origin.trust().compareTo(Journal.Trust.DIVERGED) > 0;
        content = isPrefix ? Ack.Content.WHOLE : Ack.Content.DIFFERENT;
        if (!isPrefix) {
            context.disk().setOrigin(whole.atMost(Journal.Trust.DIVERGED));
        }
        return true;
    }

    /** The map says that it is in sync, so it lacks nothing. */
    void confirm() {
        if (isWhole()) {
            context.disk().setOrigin(whole);
        }
    }

    /** Gives this copy up if its disk has lost an entry. */
    void checkDisk() {
        if (isWhole() && context.disk().isDamaged()) {
            spoil(Ack.Content.DIFFERENT, "its log is damaged");
        }
    }

    boolean isWhole() {
        return content == Ack.Content.WHOLE;
    }

    /** Its full copy is complete, or it leads now, so that its store is the shard by definition. */
    void becomeWhole() {
        content = Ack.Content.WHOLE;
        confirm();
    }

    /** What was half done under the old primary cannot be finished under the new one. */
    void newTerm() {
        assembler.reset();
        fullCopyStart = Ack.NO_COPY;
    }

    Ack ack(int epoch, boolean isAccepted, boolean isLeaving) {
        Backlog log = context.backlog();
        return new Ack(
                context.me().incarnation(),
                epoch,
                isAccepted,
                isLeaving,
                content,
                context.disk().trust(),
                fullCopyStart,
                log.term(),
                log.end(),
                received(),
                Features.OURS,
                context.disk().synced());
    }

    /** Takes the part of a block that continues the stream, if any. */
    void take(Request.Block block, boolean mayStartOver) {
        if (block.fullCopyStart() > fullCopyStart && mayStartOver) {
            context.counters().fullCopies.incrementAndGet();
            context.store().clear();
            context.disk().forgetSyncs();
            context.backlog().restartAt(block.fullCopyStart(), block.term());
            content = Ack.Content.COPYING;
            fullCopyStart = block.fullCopyStart();
            assembler.reset();
        }
        if (block.fullCopyStart() != fullCopyStart) {
            return;
        }
        ByteBuffer in = Assembler.newPart(received(), block.position(), block.bytes());
        try {
            while (in.hasRemaining()
                    && (isWhole() || (content == Ack.Content.COPYING && fullCopyStart != Ack.NO_COPY))) {
                ByteBuffer record = assembler.next(in, size -> true);
                if (record != null) {
                    apply(record);
                }
            }
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
            spoil(Ack.Content.DIFFERENT, "the primary sent a malformed record");
        }
        context.backlog()
                .forgetBefore(context.backlog().end() - context.options().backlogBytes());
    }

    @Override
    public void begin(int term) {
        context.backlog().beginTerm(term, recordStart);
    }

    @Override
    public void put(Key key, Write write, boolean isScanned) {
        // A whole copy skips what is scanned for another's full copy.
        if (!(isScanned && isWhole()) && context.store().place(key, write) != Outcome.WRITTEN) {
            spoil(Ack.Content.OUT_OF_MEMORY, "its max-memory or disk is too small for what the primary holds");
        }
    }

    @Override
    public void remove(Key key) {
        context.store().discard(key);
    }

    @Override
    public void purge(Key key) {
        context.store().purge(key);
    }

    @Override
    public void copyEnd(long start) {
        if (start == fullCopyStart) {
            becomeWhole();
        }
    }

    @Override
    public void digest(Digest digest) {
        if (isWhole() && context.store().knowsAllKeys() && !digest.matches(context.store())) {
            context.counters().digestMismatches.incrementAndGet();
            spoil(Ack.Content.DIFFERENT, "a range of keys differs from the primary's");
        }
    }

    private long received() {
        return context.backlog().end() + assembler.heldBytes();
    }

    /** Appends to the backlog first, so that the store logs the change with its end position. */
    private void apply(ByteBuffer record) {
        recordStart = context.backlog().end();
        context.backlog().append(record, NO_BYTES);
        Records.read(record.rewind(), this);
    }

    private void spoil(Ack.Content how, String reason) {
        LOG.error("This copy is no longer usable, and waits for a full copy: {}", reason);
        content = how;
        context.disk().trustAtMost(Journal.Trust.DIVERGED);
        assembler.reset();
    }
}
