package io.shardcache.protocol;

/**
 * What an {@link Operation} does to the value. A counter is signed 64-bit decimal text. Writing and counting create a key that is missing.
 *
 * @param initial what a missing counter is taken for, or a lease's token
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
        PREPEND,
        LEASE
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

    /**
     * Takes or renews the right to load the key, and leaves the entry alone. It does not apply while another token has that
     * right. Any write or delete revokes it, and 0 ms gives it up.
     */
    public static Change lease(long token, long millis) {
        return new Change(Kind.LEASE, NO_VALUE, millis, token);
    }

    public static Change append(byte[] value) {
        return new Change(Kind.APPEND, value, 0, 0);
    }

    public static Change prepend(byte[] value) {
        return new Change(Kind.PREPEND, value, 0, 0);
    }
}
