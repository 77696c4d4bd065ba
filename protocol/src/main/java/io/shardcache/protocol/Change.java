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
        LEASE,
        INCREMENT_STRICT,
        INCREMENT_FLOAT,
        INCREMENT_UNSIGNED,
        DECREMENT_UNSIGNED,
        OVERWRITE,
        GUARD,
        SCRIPT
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

    /** As {@link #prepend}, behind a header of that many bytes. */
    public static Change prependAfter(int headerBytes, byte[] value) {
        return new Change(Kind.PREPEND, value, headerBytes, 0);
    }

    /** As {@link #increment} from 0, for a number that has no plus sign and no leading zero. */
    public static Change incrementStrictly(long amount) {
        return new Change(Kind.INCREMENT_STRICT, NO_VALUE, amount, 0);
    }

    /** Adds one decimal fraction to another, in the precision of the x87's 80-bit numbers. */
    public static Change incrementFloat(byte[] amount) {
        return new Change(Kind.INCREMENT_FLOAT, amount, 0, 0);
    }

    /**
     * Counts an unsigned number, which wraps round upwards and stops at 0 downwards. It stands behind a header as long as the given
     * one. A missing key gets that header and the initial number, with nothing added.
     */
    public static Change countUnsigned(boolean isUp, byte[] header, long amount, long initial) {
        return new Change(isUp ? Kind.INCREMENT_UNSIGNED : Kind.DECREMENT_UNSIGNED, header, amount, initial);
    }

    /** Writes over a part of the value. A gap before it is filled with zeros. */
    public static Change overwrite(long offset, byte[] part) {
        return new Change(Kind.OVERWRITE, part, offset, 0);
    }

    /** Unless the operation's condition holds and the key has this deadline, no later step of its batch applies. */
    public static Change guard(long deadline) {
        return new Change(Kind.GUARD, NO_VALUE, deadline, 0);
    }

    /** Runs a program that makes further operations on the key. The result's bytes are its output. */
    public static Change script(byte[] program) {
        return new Change(Kind.SCRIPT, program, 0, 0);
    }
}
