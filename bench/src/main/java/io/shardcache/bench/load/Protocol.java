package io.shardcache.bench.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestWriter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A server's requests for GET and SET, and the exact replies that they must get. */
public enum Protocol {
    /** Version 1, as stock clients speak it. */
    SHC("shc\1\231\0\0\0") {
        @Override
        void add(Batch.Builder batch, byte[] key, byte[] value, boolean isGet, @Nullable Secret secret) {
            Command command =
                    isGet ? BasicCommands.onKey(Opcode.GET, key) : BasicCommands.put(Opcode.SET, key, value, 0, 0);
            Reply reply = isGet ? new Reply.Value(ByteBuffer.wrap(value), 0, 0, 0) : Reply.Status.OK;
            addFrames(batch, Dialect.V1, command, reply, secret);
        }
    },
    /** Every request is an INCREMENT, which needs version 2. It adds 0, which is the same work, so that its reply is known. */
    SHC_INCREMENT("") {
        @Override
        void add(Batch.Builder batch, byte[] key, byte[] value, boolean isGet, @Nullable Secret secret) {
            addFrames(
                    batch,
                    Dialect.V2,
                    BasicCommands.count(Opcode.INCREMENT, key, 0, 0, 0, 0, false),
                    new Reply.Counter(0),
                    secret);
        }
    },
    RESP("$-1\r\n") {
        @Override
        void add(Batch.Builder batch, byte[] key, byte[] value, boolean isGet, @Nullable Secret secret) {
            line(batch.requests, isGet ? "*2\r\n$3\r\nGET" : "*3\r\n$3\r\nSET");
            line(line(batch.requests, "$" + key.length).writeBytes(key), "");
            line(
                    line(isGet ? batch.replies : batch.requests, "$" + value.length)
                            .writeBytes(value),
                    "");
            if (!isGet) {
                line(batch.replies, "+OK");
            }
        }
    },
    /** Each request is followed by a wait for one replica. */
    RESP_WAIT("") {
        @Override
        void add(Batch.Builder batch, byte[] key, byte[] value, boolean isGet, @Nullable Secret secret) {
            RESP.add(batch, key, value, isGet, secret);
            line(batch.requests, "*3\r\n$4\r\nWAIT\r\n$1\r\n1\r\n$1\r\n0");
            line(batch.replies, ":1");
        }
    },
    MC("END\r\n") {
        @Override
        void add(Batch.Builder batch, byte[] key, byte[] value, boolean isGet, @Nullable Secret secret) {
            String name = new String(key, US_ASCII);
            if (isGet) {
                line(batch.requests, "get " + name);
                line(line(batch.replies, "VALUE " + name + " 0 " + value.length).writeBytes(value), "\r\nEND");
            } else {
                line(
                        line(batch.requests, "set " + name + " 0 0 " + value.length)
                                .writeBytes(value),
                        "");
                line(batch.replies, "STORED");
            }
        }
    };

    /** Unsigned. */
    @SuppressWarnings("ImmutableEnumChecker")
    final byte[] missReply;

    Protocol(String missReply) {
        this.missReply = missReply.getBytes(ISO_8859_1);
    }

    abstract void add(Batch.Builder batch, byte[] key, byte[] value, boolean isGet, @Nullable Secret secret);

    private static void addFrames(
            Batch.Builder batch, Dialect dialect, Command command, Reply reply, @Nullable Secret secret) {
        Signing signing = secret == null ? Signing.NONE : Signing.SIMPLE;
        RequestWriter.write(
                new FrameWriter(batch.requests::ensureWritable, secret), dialect, signing, Envelope.NONE, command);
        new ReplyWriter(new FrameWriter(batch.replies::ensureWritable, secret), () -> 0)
                .write(dialect, signing, command, reply);
    }

    private static ByteBuf line(ByteBuf out, String text) {
        return out.writeBytes((text + "\r\n").getBytes(US_ASCII));
    }
}
