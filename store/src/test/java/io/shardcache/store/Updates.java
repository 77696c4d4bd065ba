package io.shardcache.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;

/** Updates that look at the entry, to try a store with. */
final class Updates {
    private Updates() {}

    static Update add(byte[] value, long deadline) {
        return current -> current == null ? new Write(value, deadline) : null;
    }

    /** The deadline stays. */
    static Update compareAndSet(byte[] expected, byte[] value) {
        return current -> current == null || !current.value().equals(ByteBuffer.wrap(expected))
                ? null
                : new Write(value, current.deadline());
    }

    /** Declines a value that is no number. */
    static Update count(long amount, long initial, long deadlineIfNew) {
        return current -> {
            try {
                long number = current == null
                        ? initial
                        : Long.parseLong(ISO_8859_1.decode(current.value()).toString());
                return new Write(
                        Long.toString(Math.addExact(number, amount)).getBytes(ISO_8859_1),
                        current == null ? deadlineIfNew : current.deadline());
            } catch (NumberFormatException | ArithmeticException notACounter) {
                return null;
            }
        };
    }
}
