package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.text.Decimals;
import java.nio.ByteBuffer;
import java.util.List;

/** Writes replies in RESP2 or RESP3. */
record RespWriter(FrameWriter.Output output, int protocol) {
    private static final int MAX_HEAD_BYTES = 23;
    static final int CRLF = '\r' << 8 | '\n';
    private static final byte[] OK = "+OK\r\n".getBytes(ISO_8859_1);
    private static final int MAX_BYTES_IN_ONE_PIECE = 16 * 1024;

    void write(Resp reply) {
        if (reply instanceof Resp.Bulk bulk) {
            bulk(bulk.bytes());
        } else if (reply instanceof Resp.Status status) {
            line('+', status.text());
        } else if (reply instanceof Resp.Int number) {
            head(output.room(MAX_HEAD_BYTES), ':', number.value());
        } else if (reply instanceof Resp.Null kind) {
            line(protocol == 3 ? '_' : kind == Resp.Null.VALUE ? '$' : '*', protocol == 3 ? "" : "-1");
        } else if (reply instanceof Resp.Failure failure) {
            line('-', failure.text());
        } else if (reply instanceof Resp.Array array) {
            items('*', array.items().size(), array.items());
        } else if (reply instanceof Resp.Pairs pairs) {
            items(protocol == 3 ? '%' : '*', pairs.items().size() / (protocol == 3 ? 2 : 1), pairs.items());
        } else if (reply instanceof Resp.Fraction fraction) {
            if (protocol == 3) {
                line(',', fraction.digits());
            } else {
                bulk(ISO_8859_1.encode(fraction.digits()));
            }
        } else if (reply instanceof Resp.Verbatim verbatim) {
            string(protocol == 3 ? '=' : '$', ISO_8859_1.encode((protocol == 3 ? "txt:" : "") + verbatim.text()));
        } else {
            output.write(((Resp.Encoded) reply).bytes());
        }
    }

    void ok() {
        output.room(OK.length).writeBytes(OK);
    }

    void bulk(ByteBuffer bytes) {
        string('$', bytes);
    }

    private void string(char type, ByteBuffer bytes) {
        int size = bytes.remaining();
        if (size <= MAX_BYTES_IN_ONE_PIECE) {
            head(output.room(MAX_HEAD_BYTES + size), type, size)
                    .writeBytes(bytes)
                    .writeShort(CRLF);
        } else {
            head(output.room(MAX_HEAD_BYTES), type, size);
            output.write(bytes);
            output.room(Short.BYTES).writeShort(CRLF);
        }
    }

    private void items(char type, int count, List<Resp> items) {
        head(output.room(MAX_HEAD_BYTES), type, count);
        items.forEach(this::write);
    }

    /** A line break in a user's text would start a reply of its own. */
    private void line(char type, String text) {
        ByteBuf out = output.room(1 + text.length() + Short.BYTES).writeByte(type);
        for (int at = 0; at < text.length(); at++) {
            char next = text.charAt(at);
            out.writeByte(next == '\r' || next == '\n' ? ' ' : next > 0xff ? '?' : next);
        }
        out.writeShort(CRLF);
    }

    private static ByteBuf head(ByteBuf out, char type, long number) {
        return Decimals.write(out.writeByte(type), number).writeShort(CRLF);
    }
}
