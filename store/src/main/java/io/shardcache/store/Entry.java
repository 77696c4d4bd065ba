package io.shardcache.store;

import java.nio.ByteBuffer;

/** A view of a live entry. It and its value's buffer are valid only during the call that they are passed to. */
public interface Entry {
    /** The deadline of an entry that never expires. */
    long NEVER = 0;

    Key key();

    /** The value, from the buffer's position to its limit. Each call rewinds it. */
    ByteBuffer value();

    /** When the entry expires, in milliseconds since 1970, or {@link #NEVER}. */
    long deadline();

    /** 1 for a new entry, and one more with each write. After 2^32 - 1 comes 1. */
    long version();

    /** When the first version was written, in milliseconds since 1970. */
    long createdAt();
}
