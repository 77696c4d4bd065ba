package io.shardcache.store;

import java.nio.ByteBuffer;
import java.util.function.ToLongFunction;
import java.util.zip.CRC32C;

/** A view of a live entry. It and its value's buffer are valid only during the call that they are passed to. */
public interface Entry {
    /** The deadline of an entry that never expires. */
    long NEVER = 0;

    long MAX_VERSION = 0xFFFF_FFFFL;

    Key key();

    /**
     * The value, from the buffer's position to its limit. Each call rewinds it.
     *
     * @throws NotLoadedException which must pass through to the store's caller
     * @throws StorageException likewise
     */
    ByteBuffer value();

    /** Needs no load, nor does {@link #valueChecksum}. */
    default int valueBytes() {
        return value().remaining();
    }

    default int valueChecksum() {
        return checksumOf(value());
    }

    /**
     * A function of the value alone, such as a hash. A store remembers it for a large value until that changes, so all callers
     * must pass the same function.
     */
    default long valueTag(ToLongFunction<ByteBuffer> function) {
        return function.applyAsLong(value());
    }

    /** For a smaller value, computing a tag costs about as little as remembering it. */
    int MIN_BYTES_TO_KEEP_TAG = 32 * 1024;

    /** Whether the storage has lost the value, so that only a write or a removal can mend the entry. */
    default boolean isLost() {
        return false;
    }

    static boolean isDue(long deadline, long nowMillis) {
        return deadline != NEVER && deadline <= nowMillis;
    }

    /** A CRC-32C. It consumes the buffer. */
    static int checksumOf(ByteBuffer bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes);
        return (int) crc.getValue();
    }

    /** When the entry expires, in milliseconds since 1970, or {@link #NEVER}. */
    long deadline();

    /** 1 for a new entry, and one more with each write. After 2^32 - 1 comes 1. */
    long version();

    /** When the first version was written, in milliseconds since 1970. */
    long createdAt();
}
