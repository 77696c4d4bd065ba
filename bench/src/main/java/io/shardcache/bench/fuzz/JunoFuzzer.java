package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import com.google.common.primitives.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.juno.JunoCodec;
import io.shardcache.doors.juno.JunoSettings;
import io.shardcache.doors.settings.AllowList;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.VersionedResult;
import io.shardcache.protocol.VersionedTerms;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.juno.JunoFramer;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoReader;
import io.shardcache.protocol.juno.JunoWriter;
import io.shardcache.protocol.juno.Metadata;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;

/**
 * Feeds bytes to the Juno door's codec. It may refuse them only by closing, must find the same requests however the bytes
 * are cut, and must answer each with a well-formed reply. A message that it reads must read the same once written again.
 *
 * <p>The first byte of an input chooses the cuts.
 */
public final class JunoFuzzer {
    private static final JunoSettings SETTINGS =
            new JunoSettings(new Address("127.0.0.1", 1), AllowList.ALL, 16, 8, 100, 1000, 10);

    private JunoFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length > 1) {
            byte[] stream = Arrays.copyOfRange(input, 1, input.length);
            byte[] replies = serve(stream, stream.length);
            checkState(Arrays.equals(replies, serve(stream, 1 + (input[0] & 0x1f))), "the cuts changed the replies");
            checkWellFormed(replies);
            checkRewriting(stream);
        }
    }

    static List<byte[]> seeds() {
        Metadata fields = new Metadata(1, 2, 3, 4, new UUID(5, 6), 7, new UUID(8, 9), 10, null, null);
        List<byte[]> seeds = new ArrayList<>();
        for (int opcode = JunoMessage.NOP; opcode <= JunoMessage.DESTROY; opcode++) {
            byte[] request = bytesOf(new JunoMessage(
                    JunoMessage.Kind.REQUEST, 1, opcode, 0, 0, fields, new byte[2], new byte[3], new byte[4]));
            seeds.add(Bytes.concat(new byte[1], request, request));
        }
        return seeds;
    }

    /** Each command is answered with its own key and value, so that the replies show what was read. */
    private static byte[] serve(byte[] stream, int step) {
        ByteBuf out = Unpooled.buffer();
        Codec codec = new JunoCodec(SETTINGS, out::ensureWritable, InstantSource.fixed(Instant.EPOCH));
        try {
            for (int at = 0; at < stream.length; at += step) {
                for (ByteBuf in = Unpooled.wrappedBuffer(stream, at, Math.min(step, stream.length - at));
                        in.isReadable(); ) {
                    Codec.Request request = codec.decode(in);
                    if (request != null) {
                        request.encoder()
                                .write(
                                        request.command(),
                                        requireNonNullElseGet(
                                                request.answer(), () -> mirror((Command.Versioned) request.command())));
                    }
                    checkState(codec.bufferedBytes() <= 2L * stream.length + 12, "memory for bytes that never came");
                }
            }
        } catch (FrameException closed) {
            codec.abandon();
        }
        return ByteBufUtil.getBytes(out);
    }

    private static Reply mirror(Command.Versioned command) {
        VersionedTerms terms = command.terms();
        checkState(
                terms.ttl() <= SETTINGS.maxTtl() && command.value().length <= SETTINGS.maxValueBytes() + 1,
                "a limit was passed");
        return new VersionedResult(
                        false,
                        terms.version(),
                        terms.ttl(),
                        terms.createdAt(),
                        0,
                        0,
                        terms.originator(),
                        ByteBuffer.wrap(Bytes.concat(command.key(), command.value())))
                .toReply(Integer.MAX_VALUE);
    }

    private static void checkWellFormed(byte[] replies) {
        JunoFramer framer = new JunoFramer(Integer.MAX_VALUE);
        try {
            for (ByteBuf in = Unpooled.wrappedBuffer(replies); in.isReadable(); ) {
                JunoReader.Read reply = requireNonNull(JunoReader.read(requireNonNull(framer.decode(in))));
                checkState(
                        !reply.isMalformed() && reply.message().kind() == JunoMessage.Kind.REPLY, "a malformed reply");
            }
        } catch (FrameException e) {
            throw new IllegalStateException(e);
        }
    }

    private static void checkRewriting(byte[] stream) {
        JunoReader.Read read;
        try {
            byte[] first = new JunoFramer(Integer.MAX_VALUE).decode(Unpooled.wrappedBuffer(stream));
            read = first == null ? null : JunoReader.read(first);
        } catch (FrameException refused) {
            return;
        }
        try {
            if (read != null) {
                byte[] once = bytesOf(read.message());
                checkState(
                        Arrays.equals(
                                once,
                                bytesOf(requireNonNull(JunoReader.read(once)).message())),
                        "writing changed the message");
            }
        } catch (FrameException e) {
            throw new IllegalStateException(e);
        }
    }

    private static byte[] bytesOf(JunoMessage message) {
        ByteBuf out = Unpooled.buffer();
        JunoWriter.write(out::ensureWritable, message);
        return ByteBufUtil.getBytes(out);
    }
}
