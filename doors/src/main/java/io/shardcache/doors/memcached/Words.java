package io.shardcache.doors.memcached;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.text.Decimals;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A line of the text protocol, split at its spaces. */
final class Words {
    /** One more than any request may have, so that too many can be told. */
    private static final int MAX_WORDS = Limits.MAX_MULTI_KEYS + 3;

    private static final int MAX_SAFE_DIGITS = 18;

    private final byte[] line;

    /** The start and the end of each word. */
    private int[] bounds = new int[12];

    private int count;

    Words(byte[] line) {
        this.line = line;
        for (int at = 0; at < line.length && count < MAX_WORDS; at++) {
            int start = at;
            while (at < line.length && line[at] != ' ') {
                at++;
            }
            if (at > start) {
                bounds = Ints.ensureCapacity(bounds, 2 * count + 2, bounds.length);
                bounds[2 * count] = start;
                bounds[2 * count++ + 1] = at;
            }
        }
    }

    int count() {
        return count;
    }

    int lineBytes() {
        return line.length;
    }

    boolean isKey(int index) {
        return size(index) <= Items.MAX_KEY_BYTES;
    }

    boolean is(int index, String word) {
        return size(index) == word.length() && text(index).equals(word);
    }

    byte[] bytes(int index) {
        return Arrays.copyOfRange(line, bounds[2 * index], bounds[2 * index + 1]);
    }

    String text(int index) {
        return new String(line, bounds[2 * index], size(index), ISO_8859_1);
    }

    /** Null if it is no such number, as for {@link #signed}. */
    @Nullable
    Long unsigned(int index) {
        long plain = plainNumber(index);
        return plain >= 0 ? Long.valueOf(plain) : Decimals.unsigned(text(index));
    }

    @Nullable
    Long signed(int index) {
        long plain = plainNumber(index);
        return plain >= 0 ? Long.valueOf(plain) : Longs.tryParse(text(index).replaceFirst("^\\+(?=\\d)", ""));
    }

    /** Reads the usual number without making a string of it; -1 for any other word. */
    private long plainNumber(int index) {
        long number = size(index) > MAX_SAFE_DIGITS ? -1 : 0;
        for (int at = bounds[2 * index]; at < bounds[2 * index + 1] && number >= 0; at++) {
            number = line[at] < '0' || line[at] > '9' ? -1 : 10 * number + line[at] - '0';
        }
        return number;
    }

    private int size(int index) {
        return bounds[2 * index + 1] - bounds[2 * index];
    }
}
