package io.shardcache.engine;

import com.google.common.base.CharMatcher;
import com.google.common.math.BigIntegerMath;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Arithmetic that rounds as C's {@code long double} does on x86, so that a sum has the digits that Redis gives it there. */
final class ExtendedFloat {
    static final int MAX_TEXT_BYTES = 5119;

    private static final int MANTISSA_BITS = 64;
    private static final int DECIMAL_PLACES = 17;
    private static final BigDecimal LARGEST = new BigDecimal("1.18973149535723176505e4932");
    private static final BigDecimal SMALLEST = new BigDecimal("3.3621031431120935e-4932");
    private static final Pattern DECIMAL = Pattern.compile("[-+]?(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][-+]?\\d{1,6})?");
    private static final Pattern INFINITY = Pattern.compile("(?i)[-+]?inf(?:inity)?");

    private ExtendedFloat() {}

    /** Throws {@link NumberFormatException} for what is no number, and {@link ArithmeticException} if the sum is not finite. */
    static String add(String one, String other) {
        BigDecimal first = parse(one);
        BigDecimal second = parse(other);
        BigDecimal sum = first == null || second == null ? null : round(first.add(second));
        if (sum == null || sum.abs().compareTo(LARGEST) > 0) {
            throw new ArithmeticException("the sum is not finite");
        }
        String digits = sum.setScale(DECIMAL_PLACES, RoundingMode.HALF_EVEN).toPlainString();
        return CharMatcher.is('.').trimTrailingFrom(CharMatcher.is('0').trimTrailingFrom(digits));
    }

    /** Null for an infinity. */
    private static @Nullable BigDecimal parse(String text) {
        if (INFINITY.matcher(text).matches()) {
            return null;
        } else if (text.length() > MAX_TEXT_BYTES || !DECIMAL.matcher(text).matches()) {
            throw new NumberFormatException("not a decimal number");
        }
        BigDecimal number = new BigDecimal(text);
        if (number.signum() != 0
                && (number.abs().compareTo(LARGEST) > 0 || number.abs().compareTo(SMALLEST) < 0)) {
            throw new NumberFormatException("out of range");
        }
        return round(number);
    }

    /** The nearest number whose mantissa fits. */
    private static BigDecimal round(BigDecimal number) {
        if (number.signum() == 0) {
            return BigDecimal.ZERO;
        }
        BigInteger power = BigInteger.TEN.pow(Math.abs(number.scale()));
        BigInteger top = number.scale() < 0 ? number.unscaledValue().multiply(power) : number.unscaledValue();
        BigInteger bottom = number.scale() < 0 ? BigInteger.ONE : power;
        int shift = MANTISSA_BITS - top.abs().bitLength() + bottom.bitLength();
        if (divide(top, bottom, shift, RoundingMode.DOWN).abs().bitLength() > MANTISSA_BITS) {
            shift--;
        }
        BigInteger mantissa = divide(top, bottom, shift, RoundingMode.HALF_EVEN);
        // To halve a number is to multiply it by 5 and move the decimal point.
        return shift <= 0
                ? new BigDecimal(mantissa.shiftLeft(-shift))
                : new BigDecimal(mantissa.multiply(BigInteger.valueOf(5).pow(shift)), shift);
    }

    private static BigInteger divide(BigInteger top, BigInteger bottom, int shift, RoundingMode rounding) {
        return BigIntegerMath.divide(
                top.shiftLeft(Math.max(shift, 0)), bottom.shiftLeft(Math.max(-shift, 0)), rounding);
    }
}
