package io.shardcache.store.log;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import io.shardcache.store.format.MessageWriter;
import java.nio.ByteBuffer;

/**
 * What the index knows of an entry: all but its value.
 *
 * @param valueBytes {@link #LOST} for a value that is damaged
 */
record Slot(long location, int valueBytes, int checksum, long deadline, long version, long createdAt) {
    static final int LOST = -1;

    private static final int BYTES = 16;

    /** Reads an entry of the index. */
    static Slot of(Entry indexed) {
        ByteBuffer fields = indexed.value();
        return new Slot(
                fields.getLong(),
                fields.getInt(),
                fields.getInt(),
                indexed.deadline(),
                indexed.version(),
                indexed.createdAt());
    }

    Write toIndexed() {
        return new Write(
                ByteBuffer.allocate(BYTES)
                        .putLong(location)
                        .putInt(valueBytes)
                        .putInt(checksum)
                        .array(),
                deadline,
                version,
                createdAt);
    }

    boolean isLost() {
        return valueBytes == LOST;
    }

    Slot lost() {
        return new Slot(location, LOST, checksum, deadline, version, createdAt);
    }

    Slot at(long newLocation) {
        return new Slot(newLocation, valueBytes, checksum, deadline, version, createdAt);
    }

    Write with(byte[] value) {
        return new Write(value, deadline, version, createdAt);
    }

    long messageBytes(Key key) {
        return MessageWriter.sizeOfPut(key, Math.max(0, valueBytes));
    }
}
