package io.shardcache.replica.stream;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.protocol.Limits;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;

/** The records of the change stream. Each is its size (4), a kind (1), and that kind's fields. */
public final class Records {
    static final int SIZE_BYTES = Integer.BYTES;
    static final int MAX_BYTES = Limits.VALUE_BYTES_CEILING + (1 << 20);

    private static final int BEGIN = 1;
    private static final int PUT = 2;
    private static final int REMOVE = 3;
    private static final int COPY = 4;
    private static final int COPY_END = 5;
    private static final int DIGEST = 6;
    private static final int PURGE = 7;

    private static final int KEY_FIELD_BYTES = 3;
    private static final int ENTRY_FIELD_BYTES = 20;

    /** Applies records. A migration's stream has only entries and removals. */
    public interface Reader {
        /** A new primary's records start here. */
        default void begin(int term) {
            throw new IllegalArgumentException("a record of a term");
        }

        /** An entry as a write left it or, if {@code isScanned}, as a scan for a full copy found it. */
        void put(Key key, Write write, boolean isScanned);

        void remove(Key key);

        default void purge(Key key) {
            throw new IllegalArgumentException("a record of a purge");
        }

        /** The full copy that began at this position is complete. */
        default void copyEnd(long fullCopyStart) {
            throw new IllegalArgumentException("a record of a full copy");
        }

        /** What a range of the primary's keys amounts to at this point of the stream. */
        default void digest(Digest digest) {
            throw new IllegalArgumentException("a record of a digest");
        }
    }

    private Records() {}

    public static long begin(Backlog log, int term) {
        log.beginTerm(term, log.end());
        return append(log, head(BEGIN, Integer.BYTES, 0).putInt(term));
    }

    public static long put(Backlog log, Key key, Entry entry, boolean isScanned) {
        ByteBuffer value = entry.value();
        ByteBuffer head = withKey(isScanned ? COPY : PUT, key, ENTRY_FIELD_BYTES, value.remaining())
                .putInt((int) entry.version())
                .putLong(entry.createdAt())
                .putLong(entry.deadline());
        return log.append(head.flip(), value);
    }

    public static long remove(Backlog log, Key key) {
        return append(log, withKey(REMOVE, key, 0, 0));
    }

    public static long purge(Backlog log, Key key) {
        return append(log, withKey(PURGE, key, 0, 0));
    }

    public static long copyEnd(Backlog log, long fullCopyStart) {
        return append(log, head(COPY_END, Long.BYTES, 0).putLong(fullCopyStart));
    }

    public static long digest(Backlog log, Digest digest) {
        ByteBuffer head = head(DIGEST, 4 * Long.BYTES + (digest.order() == 0 ? 0 : Integer.BYTES), 0)
                .putLong(digest.from())
                .putLong(digest.to())
                .putLong(digest.horizon())
                .putLong(digest.sum());
        return append(log, digest.order() == 0 ? head : head.putInt(digest.order()));
    }

    /** The whole size of the record that starts at the buffer's position. */
    static int sizeAt(ByteBuffer bytes) {
        int size = bytes.getInt(bytes.position());
        checkArgument(size > SIZE_BYTES && size <= MAX_BYTES, "a record of %s bytes", size);
        return size;
    }

    /** Reads one whole record, from the buffer's position to its limit. A malformed one is an {@link IllegalArgumentException}. */
    public static void read(ByteBuffer record, Reader reader) {
        try {
            record.getInt();
            read(record.get(), record, reader);
        } catch (BufferUnderflowException e) {
            throw new IllegalArgumentException("a record is cut short", e);
        }
    }

    private static void read(int kind, ByteBuffer record, Reader reader) {
        switch (kind) {
            case BEGIN -> reader.begin(record.getInt());
            case PUT, COPY -> reader.put(readKey(record), readWrite(record), kind == COPY);
            case REMOVE -> reader.remove(readKey(record));
            case PURGE -> reader.purge(readKey(record));
            case COPY_END -> reader.copyEnd(record.getLong());
            case DIGEST ->
                reader.digest(new Digest(
                        record.getLong(),
                        record.getLong(),
                        record.getLong(),
                        record.getLong(),
                        record.hasRemaining() ? record.getInt() : 0));
            default -> throw new IllegalArgumentException("a record of the unknown kind " + kind);
        }
    }

    private static Key readKey(ByteBuffer record) {
        int keyspace = record.get() & 0xff;
        byte[] key = new byte[record.getChar()];
        record.get(key);
        return new Key(keyspace, key);
    }

    private static Write readWrite(ByteBuffer record) {
        long version = Integer.toUnsignedLong(record.getInt());
        long createdAt = record.getLong();
        long deadline = record.getLong();
        byte[] value = new byte[record.remaining()];
        record.get(value);
        return new Write(value, deadline, version, createdAt);
    }

    private static ByteBuffer withKey(int kind, Key key, int fieldBytes, int bodyBytes) {
        return head(kind, KEY_FIELD_BYTES + key.bytes().length + fieldBytes, bodyBytes)
                .put((byte) key.keyspace())
                .putChar((char) key.bytes().length)
                .put(key.bytes());
    }

    private static ByteBuffer head(int kind, int fieldBytes, int bodyBytes) {
        int headBytes = SIZE_BYTES + 1 + fieldBytes;
        return ByteBuffer.allocate(headBytes).putInt(headBytes + bodyBytes).put((byte) kind);
    }

    private static long append(Backlog log, ByteBuffer head) {
        return log.append(head.flip(), head.duplicate().limit(0));
    }
}
