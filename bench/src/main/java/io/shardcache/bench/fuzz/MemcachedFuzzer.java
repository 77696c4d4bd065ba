package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** Feeds bytes to the memcached door, whose replies must be well-formed. They choose between its two parsers. */
public final class MemcachedFuzzer {
    private static final int HEADER_BYTES = 24;
    private static final Pattern TEXT_REPLY = Pattern.compile(
            "\\d+|END|OK|ERROR|STORED|NOT_STORED|EXISTS|NOT_FOUND|DELETED|TOUCHED|(STAT|VERSION|CLIENT_ERROR|SERVER_ERROR) .*");

    private MemcachedFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < 2) {
            return;
        }
        for (ByteBuffer replies = DoorFuzzing.exchange(DoorFuzzing.MEMCACHED_PORT, input); replies.hasRemaining(); ) {
            if (input[1] == (byte) 0x80) {
                checkState(replies.get(replies.position()) == (byte) 0x81, "a reply without its first byte");
                replies.position(replies.position() + HEADER_BYTES + replies.getInt(replies.position() + 8));
                continue;
            }
            String line = DoorFuzzing.line(replies);
            if (line.startsWith("VALUE ")) {
                DoorFuzzing.skipValue(
                        replies,
                        Integer.parseInt(Splitter.on(' ').splitToList(line).get(3)));
            } else {
                checkState(TEXT_REPLY.matcher(line).matches(), "the reply %s", line);
            }
        }
    }

    static List<byte[]> seeds() {
        return Corpus.ofText(
                "set k 1 0 2|10|incr k 5|prepend k 0 0 1 noreply|1|gets k j|gat 9 k|cas k 0 -1 1 7|x|touch k 5|delete k 0|flush_all 0|stats|quit|",
                packet(0x01, 8, "k", "10")
                        + packet(0x05, 20, "k", "")
                        + packet(0x0d, 0, "k", "")
                        + packet(0x0e, 0, "k", "x")
                        + packet(0x1d, 4, "k", "")
                        + packet(0x14, 0, "k", "")
                        + packet(0x08, 0, "", "")
                        + packet(0x10, 0, "", "")
                        + packet(0x07, 0, "", ""));
    }

    private static String packet(int opcode, int extraBytes, String key, String value) {
        ByteBuffer head = ByteBuffer.allocate(HEADER_BYTES + extraBytes)
                .put((byte) 0x80)
                .put((byte) opcode)
                .putShort((short) key.length())
                .put((byte) extraBytes)
                .putInt(8, extraBytes + key.length() + value.length());
        return new String(head.array(), ISO_8859_1) + key + value;
    }
}
