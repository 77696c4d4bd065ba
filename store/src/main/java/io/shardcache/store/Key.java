package io.shardcache.store;

import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * An entry's name. Keys in different keyspaces never collide.
 *
 * @param keyspace 0 to 255
 * @param bytes 1 to 65,535 bytes, which nobody changes afterwards
 */
public record Key(int keyspace, byte[] bytes) {
    /** The keyspace of the shardcache protocol. */
    public static final int SHARDCACHE = 0;

    public static final int MAX_BYTES = 0xFFFF;

    public Key {
        if (keyspace >>> Byte.SIZE != 0 || bytes.length == 0 || bytes.length > MAX_BYTES) {
            throw new IllegalArgumentException("a key of " + bytes.length + " bytes in keyspace " + keyspace);
        }
    }

    public static Key of(byte[] bytes) {
        return new Key(SHARDCACHE, bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Key key && keyspace == key.keyspace && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return 31 * Arrays.hashCode(bytes) + keyspace;
    }

    @Override
    public String toString() {
        return keyspace + ":" + HexFormat.of().formatHex(bytes);
    }
}
