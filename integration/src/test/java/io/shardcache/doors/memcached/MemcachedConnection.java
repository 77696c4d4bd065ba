package io.shardcache.doors.memcached;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.testing.TextConnection;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** Speaks either of memcached's protocols. */
final class MemcachedConnection extends TextConnection {
    record Response(int opcode, int status, String extras, String key, String value, long stamp) {
        Response withoutStamp() {
            return new Response(opcode, status, extras, key, value, Long.signum(stamp));
        }
    }

    private static final int NOOP = 0x0a;

    MemcachedConnection(String address) throws IOException {
        super(address);
    }

    /** All that is answered to the text, with a bar for each line break. */
    String text(String requests) throws IOException {
        send((requests + "|version|").replace("|", "\r\n"));
        StringJoiner lines = new StringJoiner("|");
        for (String line = line(); !line.startsWith("VERSION "); line = line()) {
            lines.add(line);
        }
        return lines.toString();
    }

    static String packet(int opcode, ByteBuffer extras, String key, String value, long stamp) {
        ByteBuffer header = ByteBuffer.allocate(24)
                .put((byte) 0x80)
                .put((byte) opcode)
                .putShort((short) key.length())
                .put((byte) extras.capacity())
                .putInt(8, extras.capacity() + key.length() + value.length())
                .putInt(12, 77)
                .putLong(16, stamp);
        return ISO_8859_1.decode(header.clear()).toString()
                + ISO_8859_1.decode(extras.duplicate().clear())
                + key
                + value;
    }

    /** All that is answered to one request. */
    List<Response> binary(int opcode, ByteBuffer extras, String key, String value, long stamp) throws IOException {
        send(packet(opcode, extras, key, value, stamp) + packet(NOOP, ByteBuffer.allocate(0), "", "", 0));
        List<Response> responses = new ArrayList<>();
        for (Response next = response(); next.opcode != NOOP; next = response()) {
            responses.add(next);
        }
        return responses;
    }

    Response response() throws IOException {
        ByteBuffer header = ISO_8859_1.encode(take(24));
        assertThat(List.of(header.get(0) & 0xff, header.getInt(12))).containsExactly(0x81, 77);
        return new Response(
                header.get(1) & 0xff,
                header.getShort(6),
                take(header.get(4)),
                take(header.getShort(2)),
                take(header.getInt(8) - header.get(4) - header.getShort(2)),
                header.getLong(16));
    }
}
