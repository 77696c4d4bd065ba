package io.shardcache.bench.micro;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.shardcache.bench.load.Endpoint;
import io.shardcache.protocol.BadRequestException;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.RequestWriter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import java.nio.ByteBuffer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** Reading a SET and writing a GET's reply, with a 100-byte value, under each kind of signing. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // set by setUp
public class CodecBenchmark {
    private static final byte[] KEY = Endpoint.key(1);
    private static final byte[] VALUE = Endpoint.value(KEY, 100);
    private static final Command GET = BasicCommands.onKey(Opcode.GET, KEY);

    @Param
    public Signing signing;

    private final ByteBuf request = Unpooled.directBuffer(1024);
    private final ByteBuf reply = Unpooled.directBuffer(1024);
    private FrameDecoder decoder;
    private ReplyWriter writer;

    @Setup
    public void setUp() {
        Secret secret = signing == Signing.NONE ? null : Secret.of("benchmark");
        RequestWriter.write(
                new FrameWriter(request::ensureWritable, secret),
                Dialect.V1,
                signing,
                Envelope.NONE,
                BasicCommands.put(Opcode.SET, KEY, VALUE, 0, 0));
        decoder = new FrameDecoder(Limits.DEFAULT, secret, Version2.DETECT);
        writer = new ReplyWriter(new FrameWriter(reply::ensureWritable, secret), () -> 0);
    }

    @Benchmark
    public Command readSet() throws FrameException, BadRequestException {
        return RequestReader.read(requireNonNull(decoder.decode(request.readerIndex(0))));
    }

    @Benchmark
    public boolean writeValue() {
        reply.clear();
        return writer.write(Dialect.V1, signing, GET, new Reply.Value(ByteBuffer.wrap(VALUE), 0, 1, 0));
    }
}
