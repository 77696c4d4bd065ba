package io.shardcache.protocol;

/**
 * What must hold for an {@link Operation} to change anything. Those on the value or the stamp do not hold for a missing key.
 *
 * @param number the {@link ValueTag}, the stamp, or a lease's token
 */
public record Condition(Kind kind, long number, byte[] value) {
    /** They travel by their order, so a new one goes last. */
    public enum Kind {
        ALWAYS,
        ABSENT,
        PRESENT,
        VALUE_IS,
        TAG_IS,
        STAMP_IS,
        LEASE_IS
    }

    private static final byte[] NO_VALUE = {};

    public static final Condition ALWAYS = new Condition(Kind.ALWAYS, 0, NO_VALUE);
    public static final Condition ABSENT = new Condition(Kind.ABSENT, 0, NO_VALUE);
    public static final Condition PRESENT = new Condition(Kind.PRESENT, 0, NO_VALUE);

    public static Condition valueIs(byte[] value) {
        return new Condition(Kind.VALUE_IS, 0, value);
    }

    public static Condition tagIs(long tag) {
        return new Condition(Kind.TAG_IS, tag, NO_VALUE);
    }

    /** The lease with this token has neither run out nor been revoked. */
    public static Condition leaseIs(long token) {
        return new Condition(Kind.LEASE_IS, token, NO_VALUE);
    }

    public static Condition stampIs(long stamp) {
        return new Condition(Kind.STAMP_IS, stamp, NO_VALUE);
    }
}
