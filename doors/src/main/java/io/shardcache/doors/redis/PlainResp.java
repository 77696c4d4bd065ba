package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.shardcache.doors.connection.Codec;
import io.shardcache.doors.connection.PlainFormat;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.PlainRequest;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.text.Decimals;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * GET, and SET with no option but EX, in one version of RESP. These are most of what a cache is asked, so they go without a list of
 * arguments and a plan, also where the fast path declines them.
 */
final class PlainResp implements PlainFormat {
    /** How the commands begin, as numbers: the count and the name's size, and then the name. */
    private static final long TWO_ARGUMENTS = US_ASCII.encode("*2\r\n$3\r\n").getLong();

    private static final long THREE_ARGUMENTS = US_ASCII.encode("*3\r\n$3\r\n").getLong();
    private static final long FIVE_ARGUMENTS = US_ASCII.encode("*5\r\n$3\r\n").getLong();
    private static final int GET = US_ASCII.encode("get\r").getInt();
    private static final int SET = US_ASCII.encode("set\r").getInt();
    private static final int LOWER_CASE = 0x20202000;
    private static final int HEAD_BYTES = Long.BYTES + Integer.BYTES + 1;
    private static final long EX = US_ASCII.encode("$2\r\nex\r\n").getLong();
    private static final long EX_LOWER_CASE = 0x20200000;

    private final RespWriter writer;
    private final Codec.ReplyEncoder getReply;
    private final Codec.ReplyEncoder setReply;
    private final PlainRequest next = new PlainRequest();

    /** Where the argument that was found last begins and ends. */
    private int argumentAt;

    private int argumentEnd;

    PlainResp(RespWriter writer) {
        this.writer = writer;
        getReply = new NamedEncoder("get", writer);
        setReply = new NamedEncoder("set", writer);
    }

    @Override
    public boolean peek(ByteBuf in, int start, PlainRequest request) {
        if (in.writerIndex() - start <= HEAD_BYTES) {
            return false;
        }
        long head = in.getLong(start);
        boolean isGet = head == TWO_ARGUMENTS;
        if ((!isGet && head != THREE_ARGUMENTS && head != FIVE_ARGUMENTS)
                || (in.getInt(start + Long.BYTES) | LOWER_CASE) != (isGet ? GET : SET)
                || !findArgument(in, start + HEAD_BYTES)) {
            return false;
        }
        request.get(in, 0, argumentAt, argumentEnd - argumentAt);
        if (!isGet) {
            if (!findArgument(in, argumentEnd + 2)) {
                return false;
            }
            request.set(argumentAt, argumentEnd - argumentAt, 0);
            if (head == FIVE_ARGUMENTS && !findTtl(in, argumentEnd + 2, request)) {
                return false;
            }
        }
        request.end = argumentEnd + 2;
        return request.keyBytes <= Limits.MAX_KEY_BYTES;
    }

    /** Takes a plain request that has arrived whole. It takes nothing of any other, and gives null. */
    Codec.@Nullable Request read(ByteBuf in) {
        if (!peek(in, in.readerIndex(), next)) {
            return null;
        }
        byte[] key = ByteBufUtil.getBytes(in, next.keyAt, next.keyBytes);
        Codec.Request request = next.isWrite
                ? Codec.Request.of(
                        BasicCommands.put(
                                Opcode.SET,
                                key,
                                ByteBufUtil.getBytes(in, next.valueAt, next.valueBytes),
                                next.ttlSeconds,
                                0),
                        setReply)
                : Codec.Request.of(BasicCommands.onKey(Opcode.GET, key), getReply);
        in.readerIndex(next.end);
        return request;
    }

    @Override
    public boolean found(PlainRequest request, byte[] key, ByteBuffer value, long version, long ttlMillis) {
        writer.bulk(value);
        return true;
    }

    @Override
    public void missing(PlainRequest request) {
        writer.write(Resp.Null.VALUE);
    }

    @Override
    public void stored(PlainRequest request) {
        writer.ok();
    }

    private boolean findTtl(ByteBuf in, int start, PlainRequest request) {
        if (in.writerIndex() - start <= Long.BYTES
                || (in.getLong(start) | EX_LOWER_CASE) != EX
                || !findArgument(in, start + Long.BYTES)) {
            return false;
        }
        request.ttlSeconds = Decimals.small(in, argumentAt, argumentEnd);
        return request.ttlSeconds > 0;
    }

    /** Only one that is not empty, and has arrived with its line end. */
    private boolean findArgument(ByteBuf in, int start) {
        int digitsEnd = Decimals.endOfSmall(in, start + 1);
        int size = digitsEnd + 2 > in.writerIndex()
                        || in.getByte(start) != '$'
                        || in.getShort(digitsEnd) != RespWriter.CRLF
                ? 0
                : Decimals.small(in, start + 1, digitsEnd);
        argumentAt = digitsEnd + 2;
        argumentEnd = argumentAt + size;
        return size > 0 && argumentEnd + 2 <= in.writerIndex();
    }

    private record NamedEncoder(String name, RespWriter writer) implements Codec.ReplyEncoder {
        @Override
        public boolean write(Command command, Reply reply) {
            if (reply instanceof Reply.Value value) {
                writer.bulk(value.bytes());
            } else if (reply instanceof Reply.Failure failure) {
                writer.write(Failures.of(failure, (Operation) command));
            } else if (reply == Reply.Status.OK) {
                writer.ok();
            } else {
                writer.write(Resp.Null.VALUE);
            }
            return true;
        }
    }
}
