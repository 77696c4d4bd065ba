package io.shardcache.bench;

import static java.util.stream.Collectors.joining;

import com.google.common.math.Quantiles;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The figures of all runs, shown as a Markdown table of medians and of their ratios to the peers'. */
final class Results {
    private final Map<String, Map<Server, List<Double>>> rows = new LinkedHashMap<>();

    void add(String row, Server server, double figure) {
        System.err.printf(Locale.ROOT, "%s, %s: %,.0f%n", row, server.name().toLowerCase(Locale.ROOT), figure);
        rows.computeIfAbsent(row, unused -> new EnumMap<>(Server.class))
                .computeIfAbsent(server, unused -> new ArrayList<>())
                .add(figure);
    }

    String table() {
        if (rows.isEmpty()) {
            return "";
        }
        StringBuilder table =
                new StringBuilder("| median (range) | shardcache | Redis | to Redis |\n").append("|---|--:|--:|--:|\n");
        rows.forEach((row, figures) -> table.append(Stream.of(
                        row,
                        figure(figures.get(Server.SHARDCACHE)),
                        figure(figures.get(Server.REDIS)),
                        ratio(figures.get(Server.SHARDCACHE), figures.get(Server.REDIS)))
                .collect(joining(" | ", "| ", " |\n"))));
        return table.toString();
    }

    private static String figure(@Nullable List<Double> runs) {
        return runs == null
                ? ""
                : shorten(median(runs)) + " (" + shorten(Collections.min(runs)) + " to "
                        + shorten(Collections.max(runs)) + ")";
    }

    static String shorten(double figure) {
        return figure < 10_000
                ? String.format(Locale.ROOT, figure < 100 ? "%.1f" : "%.0f", figure)
                : String.format(Locale.ROOT, "%,.0fk", figure / 1000);
    }

    private static String ratio(@Nullable List<Double> ours, @Nullable List<Double> theirs) {
        return ours == null || theirs == null ? "" : String.format(Locale.ROOT, "%.2fx", median(ours) / median(theirs));
    }

    private static double median(List<Double> runs) {
        return Quantiles.median().compute(runs);
    }
}
