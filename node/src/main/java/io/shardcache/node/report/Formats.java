package io.shardcache.node.report;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Strings;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Numbers and tables as people read them. */
public final class Formats {
    private Formats() {}

    public static String bytes(long bytes) {
        int power = bytes == 0 ? 0 : Math.min(4, (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10);
        return power == 0
                ? bytes + " B"
                : String.format(
                        Locale.ROOT, "%.1f %siB", (double) bytes / Math.pow(1024, power), " KMGT".charAt(power));
    }

    public static String count(long count) {
        return String.format(Locale.ROOT, "%,d", count);
    }

    public static String keys(long count) {
        return count(count) + (count == 1 ? " key" : " keys");
    }

    public static String keysAndSegments(long keys, long segments) {
        return keys(keys)
                + (segments == 0 ? "" : " and " + count(segments) + (segments == 1 ? " segment" : " segments"));
    }

    public static String percent(double share) {
        return String.format(Locale.ROOT, "%.1f%%", 100 * share);
    }

    public static String time(long seconds) {
        return seconds < 60
                ? seconds + " s"
                : seconds < 3600
                        ? seconds / 60 + " min " + seconds % 60 + " s"
                        : seconds / 3600 + " h " + seconds / 60 % 60 + " min";
    }

    public static List<String> table(List<List<String>> rows) {
        int[] widths = IntStream.range(0, rows.get(0).size())
                .map(column -> rows.stream()
                        .mapToInt(row -> row.get(column).length())
                        .max()
                        .orElse(0))
                .toArray();
        return rows.stream()
                .map(row -> IntStream.range(0, widths.length)
                        .mapToObj(column -> Strings.padEnd(row.get(column), widths[column], ' '))
                        .collect(joining("  "))
                        .stripTrailing())
                .toList();
    }
}
