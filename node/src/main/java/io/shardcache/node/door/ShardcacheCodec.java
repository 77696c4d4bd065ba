package io.shardcache.node.door;

import io.netty.buffer.ByteBuf;
import io.shardcache.node.settings.Settings;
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
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** The shardcache protocol, in all its dialects. */
public final class ShardcacheCodec implements Codec {
    private static final Reply.Failure CLOSE_NOTICE = new Reply.Failure(ErrorCode.CLOSING, "the node is stopping");

    private final FrameDecoder decoder;
    private final ReplyWriter writer;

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

    public ShardcacheCodec(Settings settings, FrameWriter.Output output, IntSupplier epoch) {
        decoder = new FrameDecoder(settings.limits, settings.secret, settings.version2);
        writer = new ReplyWriter(new FrameWriter(output, settings.secret), epoch);
        style = new Style(writer, Dialect.NATIVE, Signing.NONE);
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
            return new Request(command, envelope, style, null);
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
    public void announceClose() {
        if (helloSigning != null) {
            writer.refuse(Dialect.NATIVE, helloSigning, CLOSE_NOTICE);
        }
    }
}
