package io.shardcache.doors.connection;

import io.shardcache.engine.Peers;
import io.shardcache.engine.Responder;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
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

    /** The largest value that the connection has room for. */
    int grantedBytes = Peers.SMALL_BYTES;
    /** What this exchange adds to the connection's memory account. */
    long heldBytes;

    @Nullable
    Reply reply;

    @Nullable
    LongRequest longRequest;

    private final Pipeline pipeline;
    private int keyHash;
    private boolean isOutdated;
    private boolean hasTakenEffect;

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
    public void lend(Reply.Value value) {
        pipeline.answered(this, value, true);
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
        hasTakenEffect = isFinal && !needsRoomFor(reply);
        pipeline.count(this, reply);
    }

    /** Whether this reply only means that the connection must make room and ask again. */
    boolean needsRoomFor(@Nullable Reply reply) {
        return isOutdated || (reply instanceof Reply.Oversize oversize && oversize.bytes() <= envelope.maxReplyBytes());
    }

    /** This read is about to be repeated, so a later one of its key must be too, or it could show an older value. */
    void outdate(Exchange later) {
        later.isOutdated |= later.keyHash() == keyHash()
                && later.command.opcode().isReadOnly()
                && later.command instanceof Command.Keyed;
    }

    void restart(int grantedBytes) {
        this.grantedBytes = grantedBytes;
        isOutdated = false;
        reply = null;
    }

    void giveUp(Reply failure) {
        isOutdated = false;
        reply = failure;
    }

    /** Whether a later exchange could overtake this one, and the client could tell. A false alarm only costs time. */
    boolean conflictsWith(Exchange later) {
        boolean isRepeated = needsRoomFor(reply) || (reply == null && grantedBytes > Peers.SMALL_BYTES);
        return ((reply == null && !hasTakenEffect) || isRepeated)
                && keyHash() == later.keyHash()
                && (isRepeated
                        || !command.opcode().isReadOnly()
                        || !later.command.opcode().isReadOnly());
    }

    private int keyHash() {
        if (keyHash == 0 && command instanceof Command.Keyed keyed) {
            keyHash = Arrays.hashCode(keyed.key());
        }
        return keyHash;
    }
}
