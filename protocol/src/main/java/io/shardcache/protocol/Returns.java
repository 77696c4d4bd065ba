package io.shardcache.protocol;

/**
 * What the caller of an {@link Operation} needs to know, besides whether it applied. The less it asks for, the more likely an
 * earlier release can answer.
 *
 * @param parts the bits below
 * @param offset with {@code length}, the range of the value that is wanted; it is clamped to the value
 */
public record Returns(int parts, long offset, long length) {
    /** Whether the key existed before. */
    public static final int EXISTED = 1;

    /** The size, the version and the time left. Like the next four, it tells how the key is afterwards. */
    public static final int METADATA = 1 << 1;

    public static final int DEADLINE = 1 << 2;
    public static final int STAMP = 1 << 3;
    public static final int TAG = 1 << 4;

    /** A counter's new value. */
    public static final int NUMBER = 1 << 5;

    public static final int VALUE_BEFORE = 1 << 6;
    public static final int VALUE_AFTER = 1 << 7;

    public static final Returns NOTHING = of(0);

    public static Returns of(int parts) {
        return new Returns(parts, 0, Limits.MAX_UNSIGNED_INT);
    }

    /** Whether it asks for any of these. */
    public boolean has(int part) {
        return (parts & part) != 0;
    }

    public boolean hasValue() {
        return has(VALUE_BEFORE | VALUE_AFTER);
    }
}
