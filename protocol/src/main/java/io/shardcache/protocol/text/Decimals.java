package io.shardcache.protocol.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Longs;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** Reads 64-bit numbers from the bytes of requests and counters. */
public final class Decimals {
    /** No such number is longer, with its sign. */
    public static final int MAX_BYTES = 20;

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
}
