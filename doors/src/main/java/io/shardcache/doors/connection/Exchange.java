package io.shardcache.doors.connection;

import static java.util.Objects.requireNonNull;

import io.shardcache.engine.Peers;
import io.shardcache.engine.Responder;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One request, or one key of a multi command, from its arrival until its reply is written. */
final class Exchange implements Responder {
    final Codec.ReplyEncoder encoder;
    final Envelope envelope;
    final Command command;
    /** The multi command that this is a part of. */
    final @Nullable MultiCall whole;

    long arrivedAt;

    /** Not if its codec has answered it. */
    boolean isTimed;

    /** The largest value that the connection has room for. */
    int grantedBytes = Peers.SMALL_BYTES;
    /** What this exchange adds to the connection's memory account. */
    long heldBytes;

    @Nullable
    Reply reply;

    @Nullable
    LongRequest longRequest;

    /** Whether it waits in the {@link KeyQueue}. */
    boolean isQueued;

    /** Whether it has left in a batch. That may be refused, so even a later read must wait for it. */
    boolean isBatched;

    private final Pipeline pipeline;
    private int keyHash;
    private boolean isOutdated;
    private boolean isHeld;
    private boolean hasTakenEffect;
    private boolean mustRunAlone;

    Exchange(
            Pipeline pipeline,
            Codec.ReplyEncoder encoder,
            Envelope envelope,
            Command command,
            @Nullable MultiCall whole) {
        this.pipeline = pipeline;
        this.encoder = encoder;
        this.envelope = envelope;
        this.command = command;
        this.whole = whole;
    }

    Exchange part(Command.Keyed part, MultiCall call) {
        return new Exchange(pipeline, encoder, envelope, part, call);
    }

    long requestBytes() {
        return command.sizeInBytes() + encoder.sizeInBytes();
    }

    @Override
    public void reply(Reply reply) {
        pipeline.answered(this, reply, false);
    }

    @Override
    public void lend(Reply borrowed) {
        pipeline.answered(this, borrowed, true);
    }

    int maxReplyBytes() {
        return Math.min(grantedBytes, envelope.maxReplyBytes());
    }

    @Override
    public void shardIsDown(String shard, Reply.Failure failure) {
        pipeline.shardIsDown(this, shard, failure);
    }

    @Override
    public void held(Reply reply, boolean isFinal) {
        isHeld = !needsRoomFor(reply);
        hasTakenEffect = isFinal && isHeld;
        pipeline.held(this, reply);
    }

    @Override
    public void waits(Runnable end) {
        pipeline.waits(this, end);
    }

    /** Whether this reply only means that the connection must make room and ask again. */
    boolean needsRoomFor(@Nullable Reply reply) {
        return isOutdated || (reply instanceof Reply.Oversize oversize && oversize.bytes() <= envelope.maxReplyBytes());
    }

    /** This read is about to be repeated, so a later one of its key must be too, or it could show an older value. */
    void outdate(Exchange later) {
        later.isOutdated |= !later.isQueued
                && later.keyHash() == keyHash()
                && later.command.isReadOnly()
                && later.command instanceof Command.Keyed;
    }

    void restart(int grantedBytes) {
        this.grantedBytes = grantedBytes;
        isOutdated = false;
        isHeld = false;
        reply = null;
    }

    void giveUp(Reply failure) {
        isOutdated = false;
        reply = failure;
    }

    /** Whether it has met the store, and only its reply may still wait. */
    boolean hasRun() {
        return (isHeld || reply != null) && !needsRoomFor(reply) && grantedBytes == Peers.SMALL_BYTES;
    }

    /** Whether a later exchange could overtake this one, and the client could tell. A false alarm only costs time. */
    boolean conflictsWith(Exchange later) {
        boolean isRepeated = needsRoomFor(reply) || (reply == null && grantedBytes > Peers.SMALL_BYTES);
        return ((reply == null && !hasTakenEffect) || isRepeated)
                && keyHash() == later.keyHash()
                && (isRepeated || isQueued || isBatched || !command.isReadOnly() || !later.command.isReadOnly());
    }

    Operation operation() {
        return (Operation) command;
    }

    /** Whether it may go in one batch with that earlier exchange. */
    boolean joins(Exchange first) {
        return isQueued
                && !operation().runsScript()
                && !first.operation().runsScript()
                && !mustRunAlone
                && !first.mustRunAlone
                && envelope.equals(first.envelope)
                && operation().keyspace() == first.operation().keyspace()
                && Arrays.equals(operation().key(), first.operation().key());
    }

    void requeueAlone() {
        mustRunAlone = true;
        isBatched = false;
        pipeline.requeue(this);
    }

    int keyHash() {
        if (keyHash == 0 && command instanceof Command.Keyed keyed) {
            keyHash = Arrays.hashCode(keyed.key());
        }
        return keyHash;
    }

    LongRequest longRequest() {
        return requireNonNull(longRequest);
    }
}
