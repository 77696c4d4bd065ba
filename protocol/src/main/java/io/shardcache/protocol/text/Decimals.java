package io.shardcache.protocol.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Longs;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** Reads 64-bit numbers from the bytes of requests and counters. */
public final class Decimals {
    /** No such number is longer, with its sign. */
    public static final int MAX_BYTES = 20;

    private static final int MAX_SMALL_DIGITS = 9;

    private Decimals() {}

    /** Null unless the text is exactly how the number would be written: no plus sign, leading zero or space. */
    public static @Nullable Long strict(byte[] text) {
        if (text.length > MAX_BYTES) {
            return null;
        }
        String digits = new String(text, ISO_8859_1);
        Long number = Longs.tryParse(digits);
        return number != null && number.toString().equals(digits) ? number : null;
    }

    /** Null unless it is a number from 0 to 2^64 - 1. It may have a plus sign and leading zeros. */
    public static @Nullable Long unsigned(String text) {
        try {
            return Long.parseUnsignedLong(text);
        } catch (NumberFormatException e) {
            return null;
        }
    }

    /** Appends the number's digits, and allocates nothing if it is not negative. */
    public static ByteBuf write(ByteBuf out, long number) {
        if (number < 0) {
            return out.writeBytes(Long.toString(number).getBytes(ISO_8859_1));
        }
        return (number < 10 ? out : write(out, number / 10)).writeByte('0' + (int) (number % 10));
    }

    /** Where a run of digits ends that begins there, or where it grows too long for {@link #small}. */
    public static int endOfSmall(ByteBuf in, int start) {
        int at = start;
        for (int end = Math.min(in.writerIndex(), start + MAX_SMALL_DIGITS); at < end && isDigit(in.getByte(at)); ) {
            at++;
        }
        return at;
    }

    /** The number between two places, if it has up to nine digits, no sign and no leading zero; else -1. */
    public static int small(ByteBuf in, int start, int end) {
        if (end <= start || end - start > MAX_SMALL_DIGITS || (end - start > 1 && in.getByte(start) == '0')) {
            return -1;
        }
        int number = 0;
        for (int at = start; at < end; at++) {
            byte digit = in.getByte(at);
            if (!isDigit(digit)) {
                return -1;
            }
            number = 10 * number + digit - '0';
        }
        return number;
    }

    private static boolean isDigit(byte next) {
        return next >= '0' && next <= '9';
    }
}
