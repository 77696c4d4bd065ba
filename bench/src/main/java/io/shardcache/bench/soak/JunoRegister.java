package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.juno.JunoFramer;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoReader;
import io.shardcache.protocol.juno.JunoStatus;
import io.shardcache.protocol.juno.JunoWriter;
import io.shardcache.protocol.juno.Metadata;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import java.util.UUID;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Through the Juno door. */
final class JunoRegister implements Register {

    private static final int TTL = 259_200;

    private final DoorSocket socket;

    JunoRegister(IntSupplier anyPort) {
        socket = new DoorSocket(anyPort);
    }

    @Override
    public @Nullable Seen read(String key) throws IOException {
        JunoMessage reply = call(JunoMessage.GET, key, 0, new byte[0], JunoStatus.NO_KEY);
        return reply.status() == JunoStatus.OK.code
                ? new Seen(reply.payload(), Long.toString(reply.metadata().version()))
                : null;
    }

    @Override
    public boolean replace(String key, @Nullable Seen seen, byte[] value) throws IOException {
        JunoMessage reply = seen == null
                ? call(JunoMessage.CREATE, key, 0, value, JunoStatus.DUPLICATE_KEY)
                : call(JunoMessage.UPDATE, key, Long.parseLong(seen.token()), value, JunoStatus.VERSION_CONFLICT);
        return reply.status() == JunoStatus.OK.code;
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private JunoMessage call(int opcode, String key, long version, byte[] value, JunoStatus otherAnswer)
            throws IOException {
        Metadata fields = new Metadata(
                opcode == JunoMessage.GET ? 0 : TTL, version, 0, 0, UUID.randomUUID(), 0, null, 0, null, null);
        ByteBuf request = Unpooled.buffer();
        JunoWriter.write(
                request::ensureWritable,
                new JunoMessage(
                        JunoMessage.Kind.REQUEST,
                        0,
                        opcode,
                        0,
                        0,
                        fields,
                        new byte[] {'s'},
                        key.getBytes(UTF_8),
                        value));
        JunoMessage reply = socket.call(ByteBufUtil.getBytes(request), JunoRegister::readReply);
        checkState(Objects.equals(reply.metadata().requestId(), fields.requestId()), "another request's reply");
        if (Stream.of(JunoStatus.NO_STORAGE_SERVER, JunoStatus.BUSY, JunoStatus.COMMIT_FAILURE)
                .anyMatch(passing -> passing.code == reply.status())) {
            throw new IOException("status " + reply.status());
        }
        checkState(
                reply.status() == JunoStatus.OK.code || reply.status() == otherAnswer.code,
                "status %s",
                reply.status());
        return reply;
    }

    private static JunoMessage readReply(InputStream in) throws IOException {
        JunoFramer framer = new JunoFramer(Integer.MAX_VALUE);
        byte[] buffer = new byte[16 * 1024];
        try {
            for (int size; (size = in.read(buffer)) > 0; ) {
                byte[] reply = framer.decode(Unpooled.wrappedBuffer(buffer, 0, size));
                if (reply != null) {
                    return requireNonNull(JunoReader.read(reply)).message();
                }
            }
        } catch (FrameException e) {
            throw new IllegalStateException(e);
        }
        throw new EOFException("the node closed the connection");
    }
}
