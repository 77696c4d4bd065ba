package io.shardcache.store.memory;

import io.shardcache.store.Content;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.nio.ByteBuffer;
import java.util.function.ToLongFunction;

/**
 * A buffer of entries, laid end to end. An entry is named by its offset, and has this layout:
 *
 * <pre>
 * flags (1)  keyspace (1)  key size (2)  value size (4)  version (4)  created (6)  [deadline (6)]  key  value
 * </pre>
 */
final class Segment {
    static final int OFFSET_BITS = 18;
    static final int MAX_USES = 3;
    static final long NOT_DUE = Long.MAX_VALUE;

    private static final int USES = 0b11;
    private static final int DEAD = 0b100;
    private static final int EXPIRES = 0b1000;

    private static final int KEYSPACE_AT = 1;
    private static final int KEY_SIZE_AT = 2;
    private static final int VALUE_SIZE_AT = 4;
    private static final int VERSION_AT = 8;
    private static final int CREATED_AT = 12;
    private static final int DEADLINE_AT = 18;
    private static final int TIME_BYTES = 6;
    private static final long LATEST_TIME = (1L << 48) - 1;

    final int id;
    final ByteBuffer bytes;
    private final ByteBuffer window;

    /** Where the next entry goes. */
    int end;

    int deadBytes;
    /** When to look for expired entries next. */
    long dueAt = NOT_DUE;
    /** Orders the segments of all stripes by when they joined their queue. */
    long sequence;

    boolean isProtected;

    /** The tag of a large entry that has this segment to itself. Every write to the segment forgets it. */
    private long tag;

    private boolean hasTag;

    Segment(int id, ByteBuffer bytes) {
        this.id = id;
        this.bytes = bytes;
        this.window = bytes.asReadOnlyBuffer();
    }

    static int sizeOf(Key key, Content write) {
        return DEADLINE_AT
                + (write.deadline() == Entry.NEVER ? 0 : TIME_BYTES)
                + key.bytes().length
                + write.valueBytes();
    }

    int capacity() {
        return bytes.capacity();
    }

    long locationOf(int entry) {
        return (long) id << OFFSET_BITS | entry;
    }

    void write(int entry, Key key, Content write, long version, long createdAt, int uses) {
        hasTag = false;
        boolean expires = write.deadline() != Entry.NEVER;
        bytes.put(entry, (byte) (expires ? uses | EXPIRES : uses))
                .put(entry + KEYSPACE_AT, (byte) key.keyspace())
                .putShort(entry + KEY_SIZE_AT, (short) key.bytes().length)
                .putInt(entry + VALUE_SIZE_AT, write.valueBytes())
                .putInt(entry + VERSION_AT, (int) version);
        putTime(entry + CREATED_AT, createdAt);
        if (expires) {
            putTime(entry + DEADLINE_AT, write.deadline());
        }
        int keyAt = keyAt(entry);
        bytes.put(keyAt, key.bytes()).put(keyAt + key.bytes().length, write.value(), 0, write.valueBytes());
    }

    int size(int entry) {
        return keyAt(entry) - entry + keySize(entry) + valueSize(entry);
    }

    boolean isDead(int entry) {
        return (bytes.get(entry) & DEAD) != 0;
    }

    void markDead(int entry) {
        bytes.put(entry, (byte) (bytes.get(entry) | DEAD));
        deadBytes += size(entry);
    }

    int uses(int entry) {
        return bytes.get(entry) & USES;
    }

    void setUses(int entry, int uses) {
        bytes.put(entry, (byte) ((bytes.get(entry) & ~USES) | uses));
    }

    int keyspace(int entry) {
        return bytes.get(entry + KEYSPACE_AT) & 0xff;
    }

    int keySize(int entry) {
        return bytes.getChar(entry + KEY_SIZE_AT);
    }

    byte[] copyKey(int entry, byte[] target) {
        bytes.get(keyAt(entry), target, 0, keySize(entry));
        return target;
    }

    boolean hasKey(int entry, Key key) {
        byte[] wanted = key.bytes();
        if (keySize(entry) != wanted.length || keyspace(entry) != key.keyspace()) {
            return false;
        }
        int keyAt = keyAt(entry);
        int at = 0;
        for (; wanted.length - at >= Long.BYTES; at += Long.BYTES) {
            if (bytes.getLong(keyAt + at) != KeyHasher.word(wanted, at)) {
                return false;
            }
        }
        for (; at < wanted.length; at++) {
            if (bytes.get(keyAt + at) != wanted[at]) {
                return false;
            }
        }
        return true;
    }

    /** A view that the next call moves. */
    ByteBuffer value(int entry) {
        int valueAt = keyAt(entry) + keySize(entry);
        return window.limit(valueAt + valueSize(entry)).position(valueAt);
    }

    long valueTag(int entry, ToLongFunction<ByteBuffer> function) {
        if (size(entry) != end || end < Entry.MIN_BYTES_TO_KEEP_TAG) {
            return function.applyAsLong(value(entry));
        }
        if (!hasTag) {
            tag = function.applyAsLong(value(entry));
            hasTag = true;
        }
        return tag;
    }

    /** Appends a copy of an entry, which may be this segment's own. */
    void append(Segment from, int entry, int size) {
        hasTag = false;
        bytes.put(end, from.bytes, entry, size);
        end += size;
    }

    long version(int entry) {
        return Integer.toUnsignedLong(bytes.getInt(entry + VERSION_AT));
    }

    long createdAt(int entry) {
        return time(entry + CREATED_AT);
    }

    long deadline(int entry) {
        return (bytes.get(entry) & EXPIRES) == 0 ? Entry.NEVER : time(entry + DEADLINE_AT);
    }

    boolean hasExpired(int entry, long now) {
        long deadline = deadline(entry);
        return Entry.isDue(deadline, now);
    }

    private int valueSize(int entry) {
        return bytes.getInt(entry + VALUE_SIZE_AT);
    }

    private int keyAt(int entry) {
        return entry + DEADLINE_AT + ((bytes.get(entry) & EXPIRES) == 0 ? 0 : TIME_BYTES);
    }

    private long time(int at) {
        return Integer.toUnsignedLong(bytes.getInt(at)) | (long) bytes.getChar(at + Integer.BYTES) << Integer.SIZE;
    }

    private void putTime(int at, long millis) {
        long time = Math.min(millis, LATEST_TIME);
        bytes.putInt(at, (int) time).putShort(at + Integer.BYTES, (short) (time >>> Integer.SIZE));
    }
}
