package io.shardcache.store;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * An entry's name. Keys in different keyspaces never collide.
 *
 * @param keyspace 0 to 255
 * @param bytes 1 to 65,535 bytes, which nobody changes while a store has them. A {@link ChangeListener} must copy what it keeps
 */
public record Key(int keyspace, byte[] bytes) {
    /** The keyspace of the shardcache protocol. */
    public static final int SHARDCACHE = 0;

    /** The keyspace of the headers of segments, each under its segment's name. */
    public static final int SEGMENT_HEADERS = 3;

    /** The keyspace of their bytes. A key there is the segment's name, its id (8) and an offset (8). */
    public static final int SEGMENT_CHUNKS = 4;

    public static final int CHUNK_SUFFIX_BYTES = 2 * Long.BYTES;

    public static final int MAX_BYTES = 0xFFFF;

    public Key {
        if (keyspace >>> Byte.SIZE != 0 || bytes.length == 0 || bytes.length > MAX_BYTES) {
            throw new IllegalArgumentException("a key of " + bytes.length + " bytes in keyspace " + keyspace);
        }
    }

    public static Key of(byte[] bytes) {
        return new Key(SHARDCACHE, bytes);
    }

    public static Key ofChunk(byte[] name, long id, long offset) {
        return new Key(
                SEGMENT_CHUNKS,
                ByteBuffer.allocate(name.length + CHUNK_SUFFIX_BYTES)
                        .put(name)
                        .putLong(id)
                        .putLong(offset)
                        .array());
    }

    public boolean isChunk() {
        return keyspace == SEGMENT_CHUNKS && bytes.length > CHUNK_SUFFIX_BYTES;
    }

    /** The id of this chunk's segment. */
    public long chunkId() {
        return ByteBuffer.wrap(bytes).getLong(bytes.length - CHUNK_SUFFIX_BYTES);
    }

    public long chunkOffset() {
        return ByteBuffer.wrap(bytes).getLong(bytes.length - Long.BYTES);
    }

    public static boolean holdsSegments(int keyspace) {
        return keyspace == SEGMENT_HEADERS || keyspace == SEGMENT_CHUNKS;
    }

    /** The key of a segment's header for one of its chunks, and any other key itself. It decides the shard, and what a purge covers. */
    public Key parent() {
        return isChunk() ? new Key(SEGMENT_HEADERS, Arrays.copyOf(bytes, bytes.length - CHUNK_SUFFIX_BYTES)) : this;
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
