package io.shardcache.doors.memcached;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.Codec;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.text.Decimals;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes the replies of the text protocol. */
final class TextReplies {
    static final String TOO_LARGE = "SERVER_ERROR object too large for cache";

    static final int CRLF = '\r' << 8 | '\n';
    private static final byte[] VALUE = "VALUE ".getBytes(US_ASCII);
    private static final byte[] END = "END\r\n".getBytes(US_ASCII);
    private static final byte[] STORED = "STORED\r\n".getBytes(US_ASCII);
    private static final int MAX_HEAD_BYTES = VALUE.length + 3 * (1 + Decimals.MAX_BYTES) + 2;

    private final FrameWriter.Output output;

    TextReplies(FrameWriter.Output output) {
        this.output = output;
    }

    void line(String text) {
        ByteBuf out = output.room(text.length() + 2);
        out.writeCharSequence(text, ISO_8859_1);
        out.writeShort(CRLF);
    }

    void stats(Map<String, ?> stats) {
        stats.forEach((name, value) -> line("STAT " + name + " " + value));
        line("END");
    }

    /** For a write. Clients know the first three by their words. */
    static String errorOf(Reply.Failure failure) {
        return switch (failure.code()) {
            case NOT_A_NUMBER -> "CLIENT_ERROR cannot increment or decrement non-numeric value";
            case TOO_LARGE -> TOO_LARGE;
            case FULL -> "SERVER_ERROR out of memory storing object";
            default -> "SERVER_ERROR " + Items.describe(failure);
        };
    }

    /** The encoder for a read of one key or of many. */
    Codec.ReplyEncoder items(String name) {
        return new ItemsReply(name, this);
    }

    private record ItemsReply(String name, TextReplies replies) implements Codec.ReplyEncoder {
        @Override
        public boolean write(Command command, Reply reply) {
            if (command instanceof Command.Group group) {
                replies.writeItems(group, ((Reply.Many) reply).parts());
            } else if (!replies.fails(reply)) {
                replies.writeItem((Operation) command, (Reply.Result) reply);
                replies.end();
            }
            return true;
        }
    }

    /** A key that failed would look like a miss among the others, so it fails them all. */
    private void writeItems(Command.Group reads, List<Reply> results) {
        boolean hasTouchedSome = reads.size() > 0
                && !reads.part(0).isReadOnly()
                && results.stream().anyMatch(Reply.Result.class::isInstance);
        if (results.stream()
                .noneMatch(result -> fails(
                        hasTouchedSome && result instanceof Reply.Failure failure ? failure.partWay() : result))) {
            for (int at = 0; at < results.size(); at++) {
                writeItem((Operation) reads.part(at), (Reply.Result) results.get(at));
            }
            end();
        }
    }

    /** If so, it has written the error. */
    private boolean fails(Reply read) {
        Reply.Failure failure = Items.failureOfRead(read);
        if (failure != null) {
            line("SERVER_ERROR " + Items.describe(failure));
        }
        return failure != null;
    }

    private void writeItem(Operation read, Reply.Result result) {
        if (result.existed()) {
            item(read.key(), result.bytes(), read.returns().has(Returns.STAMP) ? Items.stampOf(result) : null);
        }
    }

    void end() {
        output.room(END.length).writeBytes(END);
    }

    void stored() {
        output.room(STORED.length).writeBytes(STORED);
    }

    void item(byte[] key, ByteBuffer value, @Nullable Long stamp) {
        ByteBuf out = output.room(MAX_HEAD_BYTES + key.length).writeBytes(VALUE).writeBytes(key);
        Decimals.write(out.writeByte(' '), Integer.toUnsignedLong(Items.takeFlags(value)));
        Decimals.write(out.writeByte(' '), value.remaining());
        if (stamp != null) {
            Decimals.write(out.writeByte(' '), stamp);
        }
        out.writeShort(CRLF);
        output.write(value);
        output.room(2).writeShort(CRLF);
    }
}
