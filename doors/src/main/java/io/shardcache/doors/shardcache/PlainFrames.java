package io.shardcache.doors.shardcache;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.PlainFormat;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.PlainRequest;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.ShortFrames;
import io.shardcache.protocol.frame.Signing;
import java.nio.ByteBuffer;

/** Plain requests in the shardcache protocol. A request's style is its dialect. */
final class PlainFrames implements PlainFormat {
    private static final Dialect[] DIALECTS = Dialect.values();
    private static final Command GET = new Command.Plain(Opcode.GET);
    private static final Command SET = new Command.Plain(Opcode.SET);

    private final FrameDecoder decoder;
    private final ReplyWriter writer;

    /** The same for all of a connection's short messages. */
    private Signing signing = Signing.NONE;

    PlainFrames(FrameDecoder decoder, ReplyWriter writer) {
        this.decoder = decoder;
        this.writer = writer;
    }

    @Override
    @SuppressWarnings("EnumOrdinal")
    public boolean peek(ByteBuf in, int start, PlainRequest request) {
        ShortFrames frame = decoder.peek(in, start);
        if (frame == null || !RequestReader.readPlain(frame, in, request)) {
            return false;
        }
        request.style = frame.dialect().ordinal();
        signing = frame.signing();
        return true;
    }

    @Override
    public boolean found(PlainRequest request, byte[] key, ByteBuffer value, long version, long ttlMillis) {
        writer.writeValue(DIALECTS[request.style], signing, value, version, ttlMillis);
        return true;
    }

    @Override
    public void missing(PlainRequest request) {
        writer.write(DIALECTS[request.style], signing, GET, Reply.Status.MISSING);
    }

    @Override
    public void stored(PlainRequest request) {
        writer.write(DIALECTS[request.style], signing, SET, Reply.Status.OK);
    }
}
