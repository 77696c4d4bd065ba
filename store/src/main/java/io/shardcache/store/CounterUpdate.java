package io.shardcache.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/** Steps a value that is signed 64-bit decimal text. It declines other text, and a step that would overflow. */
public final class CounterUpdate implements Update {
    private static final int MAX_DIGITS_AND_SIGN = 20;

    private final LongUnaryOperator step;
    private final long initial;
    private final long deadlineIfNew;
    private long result;

    private CounterUpdate(LongUnaryOperator step, long initial, long deadlineIfNew) {
        this.step = step;
        this.initial = initial;
        this.deadlineIfNew = deadlineIfNew;
    }

    public static CounterUpdate increment(long amount, long initial, long deadlineIfNew) {
        return new CounterUpdate(value -> Math.addExact(value, amount), initial, deadlineIfNew);
    }

    public static CounterUpdate decrement(long amount, long initial, long deadlineIfNew) {
        return new CounterUpdate(value -> Math.subtractExact(value, amount), initial, deadlineIfNew);
    }

    /** The new value, once the update has been written. */
    public long result() {
        return result;
    }

    @Override
    public @Nullable Write apply(@Nullable Entry current) {
        if (current != null && current.value().remaining() > MAX_DIGITS_AND_SIGN) {
            return null;
        }
        try {
            result = step.applyAsLong(
                    current == null
                            ? initial
                            : Long.parseLong(ISO_8859_1.decode(current.value()).toString()));
        } catch (NumberFormatException | ArithmeticException notACounter) {
            return null;
        }
        return new Write(
                Long.toString(result).getBytes(ISO_8859_1), current == null ? deadlineIfNew : current.deadline());
    }
}
