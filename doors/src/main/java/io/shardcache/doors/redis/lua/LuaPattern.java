package io.shardcache.doors.redis.lua;

import com.google.common.base.Ascii;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;

/** One of Lua's patterns, compiled. */
final class LuaPattern {
    private static final int MAX_CAPTURES = 32;

    enum Kind {
        ONE,
        OPTIONAL,
        LONGEST,
        SHORTEST,
        OPEN,
        CLOSE,
        POSITION,
        SAME_AS,
        BALANCED,
        FRONTIER,
        END
    }

    /** {@code number} is a capture's index, or the two bytes that must balance. */
    record Item(Kind kind, IntPredicate bytes, int number) {
        Item(Kind kind, int number) {
            this(kind, any -> false, number);
        }
    }

    final boolean isAnchored;
    final List<Item> items = new ArrayList<>();
    int captures;

    private final Budget budget = Budget.current();
    private final String pattern;
    private int cursor;

    LuaPattern(LuaString pattern, boolean isPlain) {
        budget.spend(pattern.length());
        this.pattern = LuaText.text(pattern);
        isAnchored = !isPlain && this.pattern.startsWith("^");
        if (isPlain) {
            this.pattern.chars().forEach(wanted -> items.add(new Item(Kind.ONE, next -> next == wanted, 0)));
        } else {
            compile();
        }
    }

    private void compile() {
        Deque<Integer> open = new ArrayDeque<>();
        for (cursor = isAnchored ? 1 : 0; cursor < pattern.length(); budget.spend(1)) {
            if (takes("()")) {
                items.add(new Item(Kind.POSITION, newCapture()));
            } else if (takes("(")) {
                open.push(newCapture());
                items.add(new Item(Kind.OPEN, open.element()));
            } else if (takes(")")) {
                check(!open.isEmpty(), "invalid pattern capture");
                items.add(new Item(Kind.CLOSE, open.pop()));
            } else if (cursor == pattern.length() - 1 && takes("$")) {
                items.add(new Item(Kind.END, 0));
            } else if (takes("%b")) {
                items.add(new Item(Kind.BALANCED, next() << Byte.SIZE | next()));
            } else if (takes("%f[")) {
                items.add(new Item(Kind.FRONTIER, readSet(), 0));
            } else if (cursor + 1 < pattern.length() && Character.isDigit(pattern.charAt(cursor + 1)) && takes("%")) {
                int index = next() - '1';
                check(index >= 0 && index < captures && !open.contains(index), "invalid capture index");
                items.add(new Item(Kind.SAME_AS, index));
            } else {
                readRepeated();
            }
        }
        check(open.isEmpty(), "unfinished capture");
    }

    private void readRepeated() {
        char first = next();
        IntPredicate bytes = first == '.'
                ? any -> true
                : first == '[' ? readSet() : first == '%' ? classOf(next()) : next -> next == first;
        if (takes("+")) {
            items.add(new Item(Kind.ONE, bytes, 0));
            items.add(new Item(Kind.LONGEST, bytes, 0));
        } else {
            items.add(new Item(
                    takes("*") ? Kind.LONGEST : takes("-") ? Kind.SHORTEST : takes("?") ? Kind.OPTIONAL : Kind.ONE,
                    bytes,
                    0));
        }
    }

    private IntPredicate readSet() {
        boolean isNegated = takes("^");
        BitSet set = new BitSet();
        do {
            budget.spend(1);
            char first = next();
            if (first == '%') {
                IntStream.range(0, 1 << Byte.SIZE).filter(classOf(next())).forEach(set::set);
            } else if (!pattern.startsWith("-]", cursor) && takes("-")) {
                set.set(first, Math.max(first, next() + 1));
            } else {
                set.set(first);
            }
        } while (!takes("]"));
        return next -> set.get(next) != isNegated;
    }

    private static IntPredicate classOf(char letter) {
        IntPredicate members = switch (Ascii.toLowerCase(letter)) {
            case 'a' -> Character::isLetter;
            case 'c' -> Character::isISOControl;
            case 'd' -> Character::isDigit;
            case 'l' -> Character::isLowerCase;
            case 'p' -> next -> next > ' ' && next < Ascii.DEL && !Character.isLetterOrDigit(next);
            case 's' -> next -> next == ' ' || (next >= '\t' && next <= '\r');
            case 'u' -> Character::isUpperCase;
            case 'w' -> Character::isLetterOrDigit;
            case 'x' -> HexFormat::isHexDigit;
            case 'z' -> next -> next == 0;
            default -> null;
        };
        if (members == null) {
            return next -> next == letter;
        }
        return next -> (next <= Ascii.MAX && members.test(next)) != Ascii.isUpperCase(letter);
    }

    private int newCapture() {
        check(captures < MAX_CAPTURES, "too many captures");
        return captures++;
    }

    private boolean takes(String text) {
        boolean isThere = pattern.startsWith(text, cursor);
        cursor += isThere ? text.length() : 0;
        return isThere;
    }

    private char next() {
        check(cursor < pattern.length(), "malformed pattern (it ends too early)");
        return pattern.charAt(cursor++);
    }

    static void check(boolean holds, String message) {
        if (!holds) {
            throw new LuaError(message);
        }
    }
}
