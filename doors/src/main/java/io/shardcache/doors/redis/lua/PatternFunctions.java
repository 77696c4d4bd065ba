package io.shardcache.doors.redis.lua;

import com.google.common.primitives.Ints;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** {@code string.find}, {@code match}, {@code gmatch} and {@code gsub}. */
final class PatternFunctions {
    private PatternFunctions() {}

    static Varargs find(Varargs arguments, boolean givesPositions) {
        LuaMatcher match = new LuaMatcher(arguments, givesPositions && arguments.toboolean(4));
        int from = arguments.optint(3, 1);
        int size = match.subject.length();
        if (!match.find(Ints.constrainToRange(from < 0 ? size + from : from - 1, 0, size))) {
            return LuaValue.NIL;
        }
        return givesPositions
                ? LuaValue.varargsOf(
                        LuaValue.valueOf(match.start + 1), LuaValue.valueOf(match.end), match.captures(false))
                : match.captures(true);
    }

    static Varargs iterate(Varargs arguments) {
        LuaMatcher match = new LuaMatcher(arguments, false);
        int[] from = {0};
        return new Builtin("gmatch", none -> {
            if (!match.find(from[0])) {
                return LuaValue.NIL;
            }
            from[0] = match.next();
            return match.captures(true);
        });
    }

    static Varargs replace(Varargs arguments) {
        LuaMatcher match = new LuaMatcher(arguments, false);
        LuaString subject = match.subject;
        int most = Math.min(arguments.optint(4, Integer.MAX_VALUE), match.pattern.isAnchored ? 1 : Integer.MAX_VALUE);
        TextBuilder text = new TextBuilder();
        int count = 0;
        int copied = 0;
        for (int from = 0; count < most && match.find(from); from = match.next()) {
            text.append(subject.substring(copied, match.start));
            appendReplacement(text, match, arguments);
            copied = match.end;
            count++;
        }
        return LuaValue.varargsOf(
                text.append(subject.substring(copied, subject.length())).build(), LuaValue.valueOf(count));
    }

    private static void appendReplacement(TextBuilder text, LuaMatcher match, Varargs arguments) {
        LuaValue with = arguments.arg(3);
        if (with.istable() || with.isfunction()) {
            LuaValue value = with.istable()
                    ? with.get(match.capture(0))
                    : with.invoke(match.captures(true)).arg1();
            if (value.toboolean() && !value.isstring()) {
                throw new LuaError("invalid replacement value (a " + value.typename() + ")");
            }
            text.append(value.toboolean() ? LuaText.of(value) : match.whole());
            return;
        }
        LuaString template = LuaText.string(arguments, 3);
        for (int at = 0; at < template.length(); at++) {
            boolean isEscape = template.luaByte(at) == '%' && at + 1 < template.length();
            at += isEscape ? 1 : 0;
            int digit = isEscape ? Character.digit(template.luaByte(at), 10) : -1;
            text.append(
                    digit < 0
                            ? template.substring(at, at + 1)
                            : digit == 0 ? match.whole() : LuaText.of(match.capture(digit - 1)));
        }
    }
}
