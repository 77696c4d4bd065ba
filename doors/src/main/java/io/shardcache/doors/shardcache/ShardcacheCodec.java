package io.shardcache.doors.shardcache;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.connection.PlainFormat;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.BadRequestException;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Signing;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/** The shardcache protocol, in all its dialects. */
final class ShardcacheCodec implements Codec {
    private static final Reply.Failure CLOSE_NOTICE = new Reply.Failure(ErrorCode.CLOSING, "the node is stopping");

    private final FrameDecoder decoder;
    private final ReplyWriter writer;
    private final PlainFrames plainFrames;
    private final WorkerParts worker;
    private final Semaphore indexSpools;

    /** That of the last request, which the next is likely to share. */
    private Style style;

    /** How to sign a close notice; null unless the client has said HELLO. */
    private @Nullable Signing helloSigning;

    /** A reply has its request's dialect and signing. */
    record Style(ReplyWriter writer, Dialect dialect, Signing signing) implements ReplyEncoder {
        @Override
        public boolean write(Command command, Reply reply) {
            return writer.write(dialect, signing, command, reply);
        }
    }

    ShardcacheCodec(ShardcacheDoor door, WorkerParts worker, Semaphore indexSpools, FrameWriter.Output output) {
        this.worker = worker;
        this.indexSpools = indexSpools;
        decoder = new FrameDecoder(worker.node().options().limits(), door.secret(), door.version2());
        writer = new ReplyWriter(new FrameWriter(output, door.secret()), worker.router()::epoch);
        style = new Style(writer, Dialect.NATIVE, Signing.NONE);
        plainFrames = new PlainFrames(decoder, writer);
    }

    @Override
    public @Nullable Request decode(ByteBuf in) throws FrameException {
        Frame frame = decoder.decode(in);
        if (frame == null) {
            return null;
        }
        if (frame.dialect() != style.dialect || frame.signing() != style.signing) {
            style = new Style(writer, frame.dialect(), frame.signing());
        }
        try {
            Envelope envelope = Envelope.of(frame);
            Command command = RequestReader.read(frame);
            if (command instanceof Command.Hello) {
                helloSigning = frame.signing();
            }
            return new Request(
                    command,
                    envelope,
                    style,
                    null,
                    command.opcode() == Opcode.GET_INDEX ? new IndexReply(style, worker, indexSpools) : null);
        } catch (BadRequestException e) {
            // A bad read is answered in a read's shape, or a lone ERR would pass for the value.
            Opcode opcode = Opcode.of(frame.header());
            return opcode != null && opcode.readsValue() && opcode.existsIn(frame.dialect())
                    ? new Request(new Command.Plain(opcode), Envelope.NONE, style, e.reply())
                    : Request.answered(style, e.reply());
        }
    }

    @Override
    public long bufferedBytes() {
        return decoder.bufferedBytes();
    }

    @Override
    public boolean isMidMessage() {
        return decoder.isMidMessage();
    }

    @Override
    public void abandon() {
        decoder.abandon();
    }

    @Override
    public boolean keepsOrder() {
        return true;
    }

    @Override
    public PlainFormat plainFormat() {
        return plainFrames;
    }

    @Override
    public void announceClose() {
        if (helloSigning != null) {
            writer.refuse(Dialect.NATIVE, helloSigning, CLOSE_NOTICE);
        }
    }
}
