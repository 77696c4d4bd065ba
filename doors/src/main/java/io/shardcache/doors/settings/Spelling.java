package io.shardcache.doors.settings;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Suggests what a misspelt name was meant to be. */
public final class Spelling {
    /** Longer text is cut, which bounds the work. */
    private static final int MAX_CHARS = 100;

    private Spelling() {}

    /** Whatever the letter case, and with dashes or underscores. */
    public static String normal(String name) {
        return name.strip().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** A value's normal form, with our word in place of one that means the same. */
    public static String usual(String value) {
        return switch (normal(value)) {
            case "true", "yes" -> "on";
            case "false", "no" -> "off";
            case "warning" -> "warn";
            default -> normal(value);
        };
    }

    public static <T> T nearest(String name, Collection<T> known, Function<T, String> nameOf) {
        String given = normal(name.substring(0, Math.min(name.length(), MAX_CHARS)));
        return Collections.min(known, Comparator.comparingInt(each -> editDistance(normal(nameOf.apply(each)), given)));
    }

    private static int editDistance(String from, String to) {
        int[] row = IntStream.rangeClosed(0, to.length()).toArray();
        for (int i = 1; i <= from.length(); i++) {
            int diagonal = row[0]++;
            for (int j = 1; j <= to.length(); j++) {
                int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
            }
        }
        return row[to.length()];
    }
}
