package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.primitives.Ints;
import io.shardcache.protocol.text.Text;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads sizes, times, counts and choices. Each failure is an {@link IllegalArgumentException} that shows the form. */
public final class Quantities {
    private static final Pattern SIZE =
            Pattern.compile("([0-9]{1,18}(?:\\.[0-9]{1,2})?) *(?:([kmgt])i?)?b?", Pattern.CASE_INSENSITIVE);
    private static final Pattern TIME =
            Pattern.compile("([0-9]{1,9}(?:\\.[0-9]{1,2})?) *(ms|s|m|h)", Pattern.CASE_INSENSITIVE);

    private Quantities() {}

    /** Such as {@code 512m} or {@code 1.5GiB}. Units are powers of 1024. */
    public static long size(String text, long min, long max) {
        Matcher parts = SIZE.matcher(text);
        checkArgument(parts.matches(), "%s is not a size such as 512m or 2g", Text.quote(text));
        int power =
                parts.group(2) == null ? 0 : 1 + "kmgt".indexOf(parts.group(2).toLowerCase(Locale.ROOT));
        BigDecimal bytes = new BigDecimal(parts.group(1)).multiply(BigDecimal.valueOf(1L << (10 * power)));
        checkArgument(
                bytes.compareTo(BigDecimal.valueOf(min)) >= 0 && bytes.compareTo(BigDecimal.valueOf(max)) <= 0,
                "%s is not between %s and %s",
                Text.quote(text),
                format(min),
                format(max));
        return bytes.longValue();
    }

    /** The shortest exact form that {@link #size} reads. */
    public static String format(long bytes) {
        int power = bytes == 0 ? 0 : Math.min(4, Long.numberOfTrailingZeros(bytes) / 10);
        return (bytes >> (10 * power)) + List.of("", "k", "m", "g", "t").get(power);
    }

    /** Such as {@code 500ms} or {@code 4s}; from a millisecond to a day. */
    public static Duration time(String text) {
        Matcher parts = TIME.matcher(text);
        checkArgument(parts.matches(), "%s is not a time such as 500ms or 4s", Text.quote(text));
        long unitMillis = switch (parts.group(2).toLowerCase(Locale.ROOT)) {
            case "ms" -> 1;
            case "s" -> 1000;
            case "m" -> 60_000;
            default -> 3_600_000;
        };
        Duration time = Duration.ofMillis(Math.round(Double.parseDouble(parts.group(1)) * unitMillis));
        checkArgument(
                !time.isZero() && time.compareTo(Duration.ofDays(1)) <= 0,
                "%s is not between 1ms and 24h",
                Text.quote(text));
        return time;
    }

    static int count(String text, int max) {
        Integer count = Ints.tryParse(text);
        if (count == null || count < 1 || count > max) {
            throw new IllegalArgumentException(Text.quote(text) + " is not a whole number from 1 to " + max);
        }
        return count;
    }

    public static <E extends Enum<E>> E choice(String text, Class<E> type) {
        List<String> names = Arrays.stream(type.getEnumConstants())
                .map(constant -> constant.name().toLowerCase(Locale.ROOT))
                .toList();
        int chosen = names.indexOf(text.toLowerCase(Locale.ROOT));
        checkArgument(chosen >= 0, "%s is not one of %s", Text.quote(text), String.join(", ", names));
        return type.getEnumConstants()[chosen];
    }
}
