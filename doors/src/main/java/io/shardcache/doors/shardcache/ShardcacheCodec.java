package io.shardcache.doors.shardcache;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Access;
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
import io.shardcache.protocol.frame.AcceptedSecrets;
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
    private final Keyring keyring;
    private final FrameWriter.Output output;
    private final WorkerParts worker;
    private final Semaphore indexSpools;

    /** That of the last request, which the next is likely to share. Null until the first has shown which secret to answer with. */
    private @Nullable Style style;

    private @Nullable PlainFrames plainFrames;
    private Access access = Access.CLIENT;

    /** How to sign a close notice; null unless the client has said HELLO. */
    private @Nullable Signing helloSigning;

    /** A reply has its request's dialect and signing. */
    record Style(ReplyWriter writer, Dialect dialect, Signing signing) implements ReplyEncoder {
        @Override
        public boolean write(Command command, Reply reply) {
            return writer.write(dialect, signing, command, reply);
        }
    }

    ShardcacheCodec(
            ShardcacheDoor door,
            AcceptedSecrets accepted,
            WorkerParts worker,
            Semaphore indexSpools,
            FrameWriter.Output output) {
        this.worker = worker;
        this.indexSpools = indexSpools;
        this.output = output;
        keyring = door.keyring();
        decoder = new FrameDecoder(accepted, worker.node().options().limits(), door.version2());
    }

    @Override
    public @Nullable Request decode(ByteBuf in) throws FrameException {
        Frame frame = decoder.decode(in);
        if (frame == null) {
            return null;
        }
        Style style = styleOf(frame);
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
    public @Nullable PlainFormat plainFormat() {
        return plainFrames;
    }

    @Override
    public Access access() {
        return access;
    }

    @Override
    public void announceClose() {
        if (helloSigning != null && style != null) {
            style.writer.refuse(Dialect.NATIVE, helloSigning, CLOSE_NOTICE);
        }
    }

    private Style styleOf(Frame frame) {
        if (style == null) {
            ReplyWriter writer = new ReplyWriter(new FrameWriter(output, decoder.secret()), worker.router()::epoch);
            plainFrames = new PlainFrames(decoder, writer);
            access = keyring.accessOf(decoder.secret());
            style = new Style(writer, frame.dialect(), frame.signing());
        } else if (frame.dialect() != style.dialect || frame.signing() != style.signing) {
            style = new Style(style.writer, frame.dialect(), frame.signing());
        }
        return style;
    }
}
