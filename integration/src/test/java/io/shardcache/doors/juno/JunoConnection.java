package io.shardcache.doors.juno;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoReader;
import io.shardcache.protocol.juno.JunoStatus;
import io.shardcache.protocol.juno.JunoWriter;
import io.shardcache.protocol.juno.Metadata;
import io.shardcache.testing.RawConnection;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;

/** A blocking connection that can send what the stock client never does. */
final class JunoConnection implements AutoCloseable {
    final Socket socket;

    JunoConnection(String address) throws IOException {
        socket = new RawConnection(address, Dialect.V1).socket;
    }

    static Metadata terms(long ttl, long version, long createdAt, UUID originator) {
        return new Metadata(ttl, version, createdAt, 0, UUID.randomUUID(), 0, originator, 0, null, null);
    }

    static JunoMessage request(int opcode, String key, String payload) {
        return request(opcode, key, payload, terms(0, 0, 0, null));
    }

    /** The key may have a namespace and a colon in front. */
    static JunoMessage request(int opcode, String key, String payload, Metadata fields) {
        int colon = key.indexOf(':');
        return new JunoMessage(
                JunoMessage.Kind.REQUEST,
                key.hashCode(),
                opcode,
                0,
                0,
                fields,
                RawConnection.bytes(colon < 0 ? "ns" : key.substring(0, colon)),
                RawConnection.bytes(key.substring(colon + 1)),
                RawConnection.bytes(payload));
    }

    static byte[] encode(JunoMessage... messages) {
        ByteBuf out = Unpooled.buffer();
        Arrays.stream(messages).forEach(message -> JunoWriter.write(out::ensureWritable, message));
        return ByteBufUtil.getBytes(out);
    }

    void send(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
    }

    /** Null if the node has closed the connection. */
    JunoMessage receive() throws IOException, FrameException {
        byte[] start = socket.getInputStream().readNBytes(8);
        if (start.length == 0) {
            return null;
        }
        JunoReader.Read read = JunoReader.read(Bytes.concat(
                start, socket.getInputStream().readNBytes(ByteBuffer.wrap(start).getInt(4) - 8)));
        assertThat(read.isMalformed()).isFalse();
        assertThat(read.message().kind()).isEqualTo(JunoMessage.Kind.REPLY);
        return read.message();
    }

    /** Also checks that the reply echoes what it must. */
    JunoMessage call(JunoMessage request, JunoStatus expected) throws IOException, FrameException {
        send(encode(request));
        JunoMessage reply = receive();
        assertThat(reply.status()).as("the status").isEqualTo(expected.code);
        assertThat(reply.metadata().requestId()).isEqualTo(request.metadata().requestId());
        assertThat(reply)
                .usingRecursiveComparison()
                .comparingOnlyFields("opaque", "opcode", "namespace", "key")
                .isEqualTo(request);
        return reply;
    }

    Metadata ok(JunoMessage request) throws IOException, FrameException {
        return call(request, JunoStatus.OK).metadata();
    }

    String valueOf(String key) throws IOException, FrameException {
        return new String(call(request(JunoMessage.GET, key, ""), JunoStatus.OK).payload(), UTF_8);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
