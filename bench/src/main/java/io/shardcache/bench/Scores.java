package io.shardcache.bench;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.math.Quantiles;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** The runs' figures for each target. */
final class Scores {
    private record Run(double ours, double theirs) {
        double ratio() {
            return ours / theirs;
        }
    }

    private final Map<Target, List<Run>> runs = new EnumMap<>(Target.class);

    void add(Target target, double ours, double theirs) {
        System.err.printf(
                Locale.ROOT,
                "%s: %s to %s, %.2fx%n",
                target.title,
                Results.shorten(ours),
                Results.shorten(theirs),
                ours / theirs);
        runs.computeIfAbsent(target, unused -> new ArrayList<>()).add(new Run(ours, theirs));
    }

    /** The median of each target's ratios. */
    Map<Target, Double> ratios() {
        return Maps.toMap(runs.keySet(), target -> median(target, Run::ratio));
    }

    String table() {
        if (runs.isEmpty()) {
            return "";
        }
        StringBuilder table =
                new StringBuilder("| case | shardcache | against | ratio (range) | target |\n|---|--:|---|--:|---|\n");
        runs.forEach((target, all) -> {
            DoubleSummaryStatistics range = all.stream().mapToDouble(Run::ratio).summaryStatistics();
            double ratio = median(target, Run::ratio);
            table.append(String.format(
                    Locale.ROOT,
                    "| %s | %s %s | %s, %s | %.2f (%.2f to %.2f) | %s %.2f%s |\n",
                    target.title,
                    Results.shorten(median(target, Run::ours)),
                    target.unit,
                    Results.shorten(median(target, Run::theirs)),
                    target.peer,
                    ratio,
                    range.getMin(),
                    range.getMax(),
                    target.isMoreBetter ? "≥" : "≤",
                    target.ratio,
                    target.isMetBy(ratio) ? "" : ", **missed**"));
        });
        return table.toString();
    }

    private double median(Target target, ToDoubleFunction<Run> figure) {
        return Quantiles.median()
                .compute(requireNonNull(runs.get(target)).stream()
                        .mapToDouble(figure)
                        .toArray());
    }
}
