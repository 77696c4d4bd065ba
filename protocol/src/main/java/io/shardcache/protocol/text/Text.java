package io.shardcache.protocol.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Throwables;
import com.google.common.base.Utf8;
import java.util.HexFormat;

/** Keeps users' text on one line and free of terminal controls. */
public final class Text {
    private static final int MAX_QUOTED_CHARS = 120;

    private Text() {}

    /** The text in quotes, escaped, and shortened if it is long. */
    public static String quote(String text) {
        boolean isLong = text.length() > MAX_QUOTED_CHARS;
        return "'" + escape(isLong ? text.substring(0, MAX_QUOTED_CHARS) + "..." : text) + "'";
    }

    /** The text with each control character written as {@code \xNN}. */
    public static String escape(String text) {
        StringBuilder escaped = new StringBuilder(text.length());
        for (int at = 0; at < text.length(); at++) {
            char next = text.charAt(at);
            if (Character.isISOControl(next)) {
                escaped.append("\\x").append(HexFormat.of().toHexDigits((byte) next));
            } else {
                escaped.append(next);
            }
        }
        return escaped.toString();
    }

    /** A key as text. Backslashes, controls and, unless it is all UTF-8, bytes past ASCII become {@code \xNN}. */
    public static String escape(byte[] key) {
        if (Utf8.isWellFormed(key)) {
            return escape(new String(key, UTF_8).replace("\\", "\\x5c"));
        }
        StringBuilder text = new StringBuilder();
        for (byte next : key) {
            text.append(
                    next < 0 || next == '\\' ? "\\x" + HexFormat.of().toHexDigits(next) : String.valueOf((char) next));
        }
        return escape(text.toString());
    }

    /** What went wrong, in the words of the innermost cause. */
    public static String causeOf(Throwable failure) {
        Throwable cause = Throwables.getRootCause(failure);
        return escape(requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName()));
    }
}
