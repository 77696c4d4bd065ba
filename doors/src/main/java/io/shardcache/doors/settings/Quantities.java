package io.shardcache.doors.settings;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.text.Text;
import java.math.BigDecimal;
import java.math.RoundingMode;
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
            Pattern.compile("([0-9]{1,9}(?:\\.[0-9]{1,2})?) *(ms|s|m|h|d)", Pattern.CASE_INSENSITIVE);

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

    /** Seconds, or a time such as {@code 5m} or {@code 7d}. Zero means no TTL. */
    public static Duration ttl(String text) {
        Long seconds = Longs.tryParse(text);
        Duration ttl = seconds == null
                ? anyTime(text, "a number of seconds, or a time such as 90s, 5m or 7d")
                : Duration.ofSeconds(seconds);
        checkArgument(
                !ttl.isNegative() && ttl.compareTo(Duration.ofSeconds(Limits.MAX_UNSIGNED_INT)) <= 0,
                "a TTL is 0 to %s seconds, not %s",
                Limits.MAX_UNSIGNED_INT,
                Text.quote(text));
        return ttl;
    }

    private static Duration anyTime(String text, String form) {
        Matcher parts = TIME.matcher(text);
        checkArgument(parts.matches(), "%s is not %s", Text.quote(text), form);
        long unitMillis = switch (parts.group(2).toLowerCase(Locale.ROOT)) {
            case "ms" -> 1;
            case "s" -> 1000;
            case "m" -> 60_000;
            case "h" -> 3_600_000;
            default -> 86_400_000;
        };
        // Rounded up, since a TTL of zero would never end.
        return Duration.ofMillis(new BigDecimal(parts.group(1))
                .multiply(BigDecimal.valueOf(unitMillis))
                .setScale(0, RoundingMode.CEILING)
                .longValueExact());
    }

    /** Such as {@code 500ms} or {@code 4s}; from a millisecond to a day. */
    public static Duration time(String text) {
        Duration time = anyTime(text, "a time such as 500ms or 4s");
        checkArgument(
                !time.isZero() && time.compareTo(Duration.ofDays(1)) <= 0,
                "%s is not between 1ms and 24h",
                Text.quote(text));
        return time;
    }

    public static int count(String text, int max) {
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
        return type.getEnumConstants()[choice(text, names)];
    }

    /** The place of the name that the text stands for. */
    public static int choice(String text, List<String> names) {
        int chosen = Lists.transform(names, Spelling::normal).indexOf(Spelling.usual(text));
        checkArgument(chosen >= 0, "%s is not one of %s", Text.quote(text), String.join(", ", names));
        return chosen;
    }
}
