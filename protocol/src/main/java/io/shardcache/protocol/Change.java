package io.shardcache.protocol;

/**
 * What an {@link Operation} does to the value. A counter is signed 64-bit decimal text. All but the first two kinds create a
 * key that is missing.
 *
 * @param initial what a missing counter is taken for
 */
public record Change(Kind kind, byte[] value, long amount, long initial) {
    /** They travel by their order, so a new one goes last. */
    public enum Kind {
        NONE,
        DELETE,
        PUT,
        INCREMENT,
        DECREMENT,
        APPEND,
        PREPEND
    }

    private static final byte[] NO_VALUE = {};

    public static final Change NONE = new Change(Kind.NONE, NO_VALUE, 0, 0);
    public static final Change DELETE = new Change(Kind.DELETE, NO_VALUE, 0, 0);

    public static Change put(byte[] value) {
        return new Change(Kind.PUT, value, 0, 0);
    }

    public static Change increment(long amount, long initial) {
        return new Change(Kind.INCREMENT, NO_VALUE, amount, initial);
    }

    public static Change decrement(long amount, long initial) {
        return new Change(Kind.DECREMENT, NO_VALUE, amount, initial);
    }

    public static Change append(byte[] value) {
        return new Change(Kind.APPEND, value, 0, 0);
    }

    public static Change prepend(byte[] value) {
        return new Change(Kind.PREPEND, value, 0, 0);
    }
}
