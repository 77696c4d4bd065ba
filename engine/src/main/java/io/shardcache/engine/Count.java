package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Bytes;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.text.Decimals;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What counting makes of a value.
 *
 * @param number 0 for a fraction
 */
record Count(long number, byte[] value) {
    private static final Reply NOT_A_NUMBER =
            new Reply.Failure(ErrorCode.NOT_A_NUMBER, "the value is not a 64-bit decimal number, or would overflow");
    private static final Reply OVERFLOW = new Reply.Failure(ErrorCode.OVERFLOW, "the number would overflow");

    /** No longer value can be counted, in any way. */
    static final int MAX_BYTES = ExtendedFloat.MAX_TEXT_BYTES;

    /**
     * Throws {@link NumberFormatException} or {@link ArithmeticException}.
     *
     * @param before null for a missing key
     */
    static Count of(Change change, byte @Nullable [] before) {
        return switch (change.kind()) {
            case INCREMENT ->
                signed(Math.addExact(before == null ? change.initial() : lenient(before), change.amount()));
            case DECREMENT ->
                signed(Math.subtractExact(before == null ? change.initial() : lenient(before), change.amount()));
            case INCREMENT_STRICT ->
                signed(Math.addExact(before == null ? 0 : parsed(Decimals.strict(before)), change.amount()));
            case INCREMENT_FLOAT ->
                new Count(
                        0,
                        ExtendedFloat.add(before == null ? "0" : text(before), text(change.value()))
                                .getBytes(ISO_8859_1));
            default -> unsigned(change, before);
        };
    }

    /** The first release tells no overflow from a value that is no number, so its counters do not either. */
    static Reply failure(Change change, boolean hasOverflowed) {
        return hasOverflowed && change.kind() != Change.Kind.INCREMENT && change.kind() != Change.Kind.DECREMENT
                ? OVERFLOW
                : NOT_A_NUMBER;
    }

    private static Count signed(long number) {
        return new Count(number, Long.toString(number).getBytes(ISO_8859_1));
    }

    private static Count unsigned(Change change, byte @Nullable [] before) {
        byte[] header = change.value();
        long number = change.initial();
        if (before != null) {
            header = Arrays.copyOf(before, header.length);
            long old = parsed(Decimals.unsigned(text(before)
                    .substring(Math.min(header.length, before.length))
                    .strip()));
            number = change.kind() == Change.Kind.INCREMENT_UNSIGNED
                    ? old + change.amount()
                    : Long.compareUnsigned(old, change.amount()) < 0 ? 0 : old - change.amount();
        }
        return new Count(
                number, Bytes.concat(header, Long.toUnsignedString(number).getBytes(ISO_8859_1)));
    }

    private static long lenient(byte[] value) {
        return value.length > Decimals.MAX_BYTES ? parsed(null) : Long.parseLong(text(value));
    }

    private static long parsed(@Nullable Long number) {
        if (number == null) {
            throw new NumberFormatException("not a 64-bit decimal number");
        }
        return number;
    }

    private static String text(byte[] bytes) {
        return new String(bytes, ISO_8859_1);
    }
}
