package io.shardcache.doors.redis.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.Locale;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** Converts Lua's strings, which are bytes, and writes its numbers as C does. A Java string here has one character for each byte. */
public final class LuaText {
    /** So many digits tell any two numbers apart. */
    public static final int EXACT_DIGITS = 17;

    private static final int USUAL_DIGITS = 14;
    private static final int LEAST_PLAIN_EXPONENT = -4;
    private static final int MAX_MESSAGE_BYTES = 4096;

    private LuaText() {}

    public static LuaString of(String text) {
        return LuaString.valueUsing(text.getBytes(ISO_8859_1));
    }

    /** Takes a string or a number. */
    static LuaString of(LuaValue value) {
        return value instanceof LuaString string ? string : of(number(value.checkdouble(), USUAL_DIGITS));
    }

    /** An argument that must be a string or a number. */
    public static LuaString string(Varargs arguments, int index) {
        return arguments.isstring(index) ? of(arguments.arg(index)) : arguments.checkstring(index);
    }

    public static String text(LuaString string) {
        return new String(string.m_bytes, string.m_offset, string.m_length, ISO_8859_1);
    }

    /** As much of it as a status or an error may have. */
    public static String message(LuaString string) {
        return text(string.substring(0, Math.min(string.length(), MAX_MESSAGE_BYTES)));
    }

    public static byte[] bytes(LuaString string) {
        return Arrays.copyOfRange(string.m_bytes, string.m_offset, string.m_offset + string.m_length);
    }

    /** As C's {@code %g}. */
    public static String number(double value, int digits) {
        if (!Double.isFinite(value)) {
            return Double.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
        } else if (value == Math.rint(value) && Math.abs(value) < Math.pow(10, Math.min(digits, EXACT_DIGITS))) {
            return Long.toString((long) value);
        }
        BigDecimal rounded = round(value, digits).stripTrailingZeros();
        int exponent = exponentOf(rounded);
        return exponent >= LEAST_PLAIN_EXPONENT && exponent < digits
                ? rounded.toPlainString()
                : scientific(value, rounded.precision() - 1, digits);
    }

    /** As C's {@code %e}, for a finite number that is rounded to so many digits first. */
    static String scientific(double value, int decimals, int digits) {
        BigDecimal rounded = round(value, digits);
        int exponent = exponentOf(rounded);
        return rounded.movePointLeft(exponent)
                        .setScale(decimals, RoundingMode.HALF_EVEN)
                        .toPlainString()
                + String.format(Locale.ROOT, "e%+03d", exponent);
    }

    private static BigDecimal round(double value, int digits) {
        return new BigDecimal(value, new MathContext(digits, RoundingMode.HALF_EVEN));
    }

    private static int exponentOf(BigDecimal number) {
        return number.precision() - number.scale() - 1;
    }
}
