package io.shardcache.protocol;

/**
 * What an {@link Operation} does to the deadline. One that has passed deletes the key.
 *
 * @param millis from now or since 1970, by the clock of the node that has the key
 * @param onlyIf the {@code IF_} bits, which must all hold or the deadline stays
 * @param cacheMillis how long a copy of a written value may stay cached in front of a storage; 0 for no limit of its own
 */
public record Expiry(Kind kind, long millis, int onlyIf, long cacheMillis) {
    /** They travel by their order, so a new one goes last. */
    public enum Kind {
        KEEP,
        NEVER,
        AFTER,
        AT
    }

    /** The operation creates the key. */
    public static final int IF_NEW = 1;

    /** The key has no deadline. */
    public static final int IF_UNSET = 1 << 1;

    public static final int IF_SET = 1 << 2;

    /** For this and the next, no deadline is later than any. */
    public static final int IF_LATER = 1 << 3;

    public static final int IF_EARLIER = 1 << 4;

    static final int KNOWN_BITS = (IF_EARLIER << 1) - 1;

    public static final Expiry KEEP = new Expiry(Kind.KEEP, 0, 0, 0);
    public static final Expiry NEVER = new Expiry(Kind.NEVER, 0, 0, 0);

    public static Expiry after(long millis) {
        return new Expiry(Kind.AFTER, millis, 0, 0);
    }

    public static Expiry at(long millis) {
        return new Expiry(Kind.AT, millis, 0, 0);
    }

    public Expiry onlyIf(int bits) {
        return new Expiry(kind, millis, bits, cacheMillis);
    }
}
