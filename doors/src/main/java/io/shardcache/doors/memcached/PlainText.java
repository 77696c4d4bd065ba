package io.shardcache.doors.memcached;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.shardcache.doors.connection.PlainFormat;
import io.shardcache.protocol.PlainRequest;
import io.shardcache.protocol.text.Decimals;
import java.nio.ByteBuffer;

/** The text protocol's {@code get} of one key, and its {@code set} with a relative time, as the usual clients write them. */
final class PlainText implements PlainFormat {
    private static final int GET = US_ASCII.encode("get ").getInt();
    private static final int SET = US_ASCII.encode("set ").getInt();
    private static final long NO_REPLY = US_ASCII.encode(" noreply").getLong();

    /** The style of a request that wants no reply. */
    private static final int QUIET = 1;

    private final TextReplies replies;

    /** How far the request that is being read has been looked at. */
    private int at;

    PlainText(TextReplies replies) {
        this.replies = replies;
    }

    @Override
    public boolean peek(ByteBuf in, int start, PlainRequest request) {
        int keyAt = start + Integer.BYTES;
        int name = keyAt < in.writerIndex() ? in.getInt(start) : 0;
        if (name != GET && name != SET) {
            return false;
        }
        at = keyAt;
        for (int end = Math.min(in.writerIndex(), keyAt + Items.MAX_KEY_BYTES);
                at < end && in.getUnsignedByte(at) > ' '; ) {
            at++;
        }
        request.get(in, Items.KEYSPACE, keyAt, at - keyAt);
        if ((name == SET && !findValue(in, request)) || !takesLineEnd(in)) {
            return false;
        }
        request.end = at;
        return true;
    }

    @Override
    public boolean found(PlainRequest request, byte[] key, ByteBuffer value, long version, long ttlMillis) {
        if (!Items.isItem(value)) {
            return false;
        }
        replies.item(key, value, null);
        replies.end();
        return true;
    }

    @Override
    public void missing(PlainRequest request) {
        replies.end();
    }

    @Override
    public void stored(PlainRequest request) {
        if (request.style != QUIET) {
            replies.stored();
        }
    }

    private boolean findValue(ByteBuf in, PlainRequest request) {
        int flags = takeNumber(in);
        int seconds = takeNumber(in);
        int size = takeNumber(in);
        boolean isQuiet = at + Long.BYTES <= in.writerIndex() && in.getLong(at) == NO_REPLY;
        at += isQuiet ? Long.BYTES : 0;
        if (flags < 0 || seconds < 0 || seconds > Items.MAX_RELATIVE_SECONDS || size < 0 || !takesLineEnd(in)) {
            return false;
        }
        request.set(at, size, seconds);
        request.header = Items.header(flags);
        request.headerBytes = Items.HEADER_BYTES;
        request.style = isQuiet ? QUIET : 0;
        at += size;
        return true;
    }

    /** Takes a space and a small number. Gives -1 for anything else. */
    private int takeNumber(ByteBuf in) {
        if (at >= in.writerIndex() || in.getByte(at) != ' ') {
            return -1;
        }
        int start = at + 1;
        at = Decimals.endOfSmall(in, start);
        return Decimals.small(in, start, at);
    }

    private boolean takesLineEnd(ByteBuf in) {
        at += 2;
        return at <= in.writerIndex() && in.getShort(at - 2) == TextReplies.CRLF;
    }
}
