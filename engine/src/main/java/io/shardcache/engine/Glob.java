package io.shardcache.engine;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A pattern for keys. {@code *} stands for any bytes and {@code ?} for one, {@code [a-c]} and {@code [^a-c]} for one of a set,
 * and a backslash takes the next byte as it is. Every text is a pattern. A match takes at most the product of the two lengths.
 */
public final class Glob {
    private static final int BYTE_VALUES = 256;

    /** The bytes that each element stands for; null for a star. */
    private final List<@Nullable BitSet> elements = new ArrayList<>();

    public Glob(byte[] pattern) {
        for (int at = 0; at < pattern.length; at++) {
            BitSet set = new BitSet(BYTE_VALUES);
            switch (pattern[at]) {
                case '*' -> set = null;
                case '?' -> set.set(0, BYTE_VALUES);
                case '[' -> at = readSet(pattern, at + 1, set);
                case '\\' -> set.set(pattern[at + 1 < pattern.length ? ++at : at] & 0xff);
                default -> set.set(pattern[at] & 0xff);
            }
            elements.add(set);
        }
    }

    /** After a mismatch only the latest star takes one more byte, since an earlier one could gain nothing that it cannot. */
    public boolean matches(byte[] key) {
        int element = 0;
        int afterStar = -1;
        int starEnd = 0;
        for (int at = 0; at < key.length; ) {
            BitSet set = element < elements.size() ? elements.get(element) : null;
            if (set != null && set.get(key[at] & 0xff)) {
                element++;
                at++;
            } else if (set == null && element < elements.size()) {
                afterStar = ++element;
                starEnd = at;
                if (element == elements.size()) {
                    return true;
                }
            } else if (afterStar >= 0) {
                element = afterStar;
                at = ++starEnd;
            } else {
                return false;
            }
        }
        return elements.subList(element, elements.size()).stream().allMatch(Objects::isNull);
    }

    /** Returns where the set ends. One that is not closed ends with the pattern. */
    private static int readSet(byte[] pattern, int start, BitSet set) {
        boolean isNegated = start < pattern.length && pattern[start] == '^';
        int at = isNegated ? start + 1 : start;
        for (; at < pattern.length && pattern[at] != ']'; at++) {
            if (pattern[at] == '\\' && at + 1 < pattern.length) {
                set.set(pattern[++at] & 0xff);
            } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
                int one = pattern[at] & 0xff;
                int other = pattern[at + 2] & 0xff;
                set.set(Math.min(one, other), Math.max(one, other) + 1);
                at += 2;
            } else {
                set.set(pattern[at] & 0xff);
            }
        }
        if (isNegated) {
            set.flip(0, BYTE_VALUES);
        }
        return at;
    }
}
