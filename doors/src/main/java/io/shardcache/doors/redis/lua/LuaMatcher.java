package io.shardcache.doors.redis.lua;

import java.util.stream.IntStream;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** Finds a pattern in a string, and holds the latest match. That can take exponential time, so each of its steps is paid for. */
final class LuaMatcher {
    private static final int MAX_DEPTH = 200;
    private static final int NO_MATCH = -1;

    final LuaPattern pattern;
    final LuaString subject;
    int start;
    int end;

    private final Budget budget = Budget.current();
    private final int[] starts;
    private final int[] ends;

    /** Takes the string and the pattern from the first two arguments. */
    LuaMatcher(Varargs arguments, boolean isPlain) {
        subject = LuaText.string(arguments, 1);
        pattern = new LuaPattern(LuaText.string(arguments, 2), isPlain);
        starts = new int[pattern.captures];
        ends = new int[pattern.captures];
    }

    /** Looks for the first match at or after the offset. */
    boolean find(int from) {
        for (start = from; start <= subject.length(); start++) {
            end = match(0, start, 0);
            if (end != NO_MATCH || pattern.isAnchored) {
                return end != NO_MATCH;
            }
        }
        return false;
    }

    /** Where to look for the next match. An empty one must not be found again. */
    int next() {
        return Math.max(end, start + 1);
    }

    LuaString whole() {
        return subject.substring(start, end);
    }

    /** The whole match stands in if the pattern has no capture. */
    LuaValue capture(int index) {
        LuaPattern.check(index < Math.max(1, pattern.captures), "invalid capture index");
        if (pattern.captures == 0) {
            return whole();
        }
        return ends[index] == NO_MATCH
                ? LuaValue.valueOf(starts[index] + 1)
                : subject.substring(starts[index], ends[index]);
    }

    Varargs captures(boolean orWhole) {
        budget.allocate((long) pattern.captures * (end - start));
        return LuaValue.varargsOf(IntStream.range(0, Math.max(pattern.captures, orWhole ? 1 : 0))
                .mapToObj(this::capture)
                .toArray(LuaValue[]::new));
    }

    /** Returns where the items from {@code first} on end, if they match at the offset. */
    private int match(int first, int offset, int depth) {
        LuaPattern.check(depth < MAX_DEPTH, "pattern too complex");
        int at = offset;
        for (int index = first; index < pattern.items.size() && at != NO_MATCH; index++) {
            budget.spend(1);
            LuaPattern.Item item = pattern.items.get(index);
            if (item.kind() == LuaPattern.Kind.OPTIONAL
                    || item.kind() == LuaPattern.Kind.LONGEST
                    || item.kind() == LuaPattern.Kind.SHORTEST) {
                return matchRepeated(index, at, depth + 1);
            }
            at = matchFixed(item, at);
        }
        return at;
    }

    private int matchRepeated(int index, int offset, int depth) {
        LuaPattern.Item item = pattern.items.get(index);
        boolean isShortest = item.kind() == LuaPattern.Kind.SHORTEST;
        int at = offset;
        while (!isShortest && (item.kind() == LuaPattern.Kind.LONGEST || at == offset) && has(item, at)) {
            at++;
        }
        budget.spend((at - offset) / Long.BYTES);
        while (true) {
            int matchEnd = match(index + 1, at, depth);
            if (matchEnd != NO_MATCH || (isShortest ? !has(item, at) : at == offset)) {
                return matchEnd;
            }
            at += isShortest ? 1 : -1;
        }
    }

    private int matchFixed(LuaPattern.Item item, int at) {
        int number = item.number();
        return switch (item.kind()) {
            case OPEN, POSITION -> {
                starts[number] = at;
                ends[number] = NO_MATCH;
                yield at;
            }
            case CLOSE -> {
                ends[number] = at;
                yield at;
            }
            case SAME_AS -> {
                int size = ends[number] - starts[number];
                budget.spend(Math.max(0, size) / Long.BYTES);
                yield size >= 0
                                && size <= subject.length() - at
                                && LuaString.equals(subject, starts[number], subject, at, size)
                        ? at + size
                        : NO_MATCH;
            }
            case BALANCED -> balanced(at, number >> Byte.SIZE, number & 0xff);
            case FRONTIER ->
                !item.bytes().test(byteOrZero(at - 1)) && item.bytes().test(byteOrZero(at)) ? at : NO_MATCH;
            case END -> at == subject.length() ? at : NO_MATCH;
            default -> has(item, at) ? at + 1 : NO_MATCH;
        };
    }

    private int balanced(int offset, int opening, int closing) {
        if (offset == subject.length() || subject.luaByte(offset) != opening) {
            return NO_MATCH;
        }
        int at = offset + 1;
        for (int open = 1; open > 0; at++) {
            budget.spend(1);
            if (at == subject.length()) {
                return NO_MATCH;
            }
            open += subject.luaByte(at) == closing ? -1 : subject.luaByte(at) == opening ? 1 : 0;
        }
        return at;
    }

    private boolean has(LuaPattern.Item item, int at) {
        return at < subject.length() && item.bytes().test(subject.luaByte(at));
    }

    private int byteOrZero(int at) {
        return at < 0 || at == subject.length() ? 0 : subject.luaByte(at);
    }
}
