package io.shardcache.doors.redis.lua;

import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.Varargs;

/** {@code string.format}. LuaJ's ignores the precision of a fraction. */
final class LuaFormat {
    private static final Pattern DIRECTIVE =
            Pattern.compile("%([-+ #0]{0,5})(\\d{0,2})(?:\\.(\\d{0,2}))?(.?)", Pattern.DOTALL);
    private static final int USUAL_PRECISION = 6;

    private LuaFormat() {}

    static Varargs format(Varargs arguments) {
        LuaString template = LuaText.string(arguments, 1);
        TextBuilder text = new TextBuilder();
        Matcher directive = DIRECTIVE.matcher(LuaText.text(template));
        int copied = 0;
        for (int argument = 1; directive.find(); copied = directive.end()) {
            text.append(template.substring(copied, directive.start()));
            text.append(directive.group().equals("%%") ? "%" : convert(directive, arguments, ++argument));
        }
        return text.append(template.substring(copied, template.length())).build();
    }

    private static String convert(Matcher directive, Varargs arguments, int index) {
        String flags = directive.group(1);
        int width = Integer.parseInt("0" + directive.group(2));
        int precision = directive.group(3) == null ? -1 : Integer.parseInt("0" + directive.group(3));
        String kind = directive.group(4);
        String text = switch (kind) {
            case "s" ->
                Ascii.truncate(
                        LuaText.text(LuaText.string(arguments, index)),
                        precision < 0 ? Integer.MAX_VALUE : precision,
                        "");
            case "q" -> quoted(LuaText.text(LuaText.string(arguments, index)));
            case "c" -> String.valueOf((char) (arguments.checkint(index) & 0xff));
            default -> number(kind, arguments.checkdouble(index), precision, flags, width);
        };
        return flags.contains("-") ? Strings.padEnd(text, width, ' ') : Strings.padStart(text, width, ' ');
    }

    private static String number(String kind, double value, int precision, String flags, int width) {
        int digits = precision < 0 ? USUAL_PRECISION : precision;
        String text = switch (kind) {
            case "d", "i" -> Long.toString((long) value);
            case "u" -> Long.toUnsignedString((long) value);
            case "o" -> Long.toOctalString((long) value);
            case "x", "X" -> Long.toHexString((long) value);
            case "f" ->
                Double.isFinite(value)
                        ? new BigDecimal(value)
                                .setScale(digits, RoundingMode.HALF_EVEN)
                                .toPlainString()
                        : LuaText.number(value, 1);
            case "e", "E" ->
                Double.isFinite(value) ? LuaText.scientific(value, digits, digits + 1) : LuaText.number(value, 1);
            case "g", "G" -> LuaText.number(value, Math.max(1, digits));
            default -> throw new LuaError("invalid option '%" + kind + "' to 'format'");
        };
        boolean isNegative = text.startsWith("-");
        String sign = isNegative ? "-" : flags.contains("+") ? "+" : flags.contains(" ") ? " " : "";
        int leastDigits = "diuoxX".contains(kind) && precision >= 0
                ? precision
                : flags.contains("0") && !flags.contains("-") ? width - sign.length() : 0;
        String padded = sign + Strings.padStart(text.substring(isNegative ? 1 : 0), leastDigits, '0');
        return "XEG".contains(kind) ? padded.toUpperCase(Locale.ROOT) : padded;
    }

    private static String quoted(String text) {
        Budget.current().allocate(8L * text.length());
        return '"'
                + text.replaceAll("[\"\\\\\n]", "\\\\$0").replace("\r", "\\r").replace("\0", "\\000")
                + '"';
    }
}
