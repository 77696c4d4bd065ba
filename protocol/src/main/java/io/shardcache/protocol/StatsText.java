package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** The text that answers STATS: lines of {@code name;value}, each ended by CRLF. */
public final class StatsText {
    /** The line by which a client that asked in a stock dialect learns that it could use the native one. */
    public static final String NATIVE_DIALECT = "native_dialect";

    /** The line that tells whether two nodes scan their keys in the same order. */
    public static final String KEY_ORDER = "key_order";

    private StatsText() {}

    public static byte[] format(Map<String, String> stats) {
        StringBuilder text = new StringBuilder();
        stats.forEach(
                (name, value) -> text.append(name).append(';').append(value).append("\r\n"));
        return text.toString().getBytes(UTF_8);
    }

    public static Map<String, String> parse(byte[] text) {
        Map<String, String> stats = new LinkedHashMap<>();
        new String(text, UTF_8).lines().forEach(line -> {
            int separator = line.indexOf(';');
            if (separator > 0) {
                stats.put(line.substring(0, separator), line.substring(separator + 1));
            }
        });
        return Collections.unmodifiableMap(stats);
    }
}
