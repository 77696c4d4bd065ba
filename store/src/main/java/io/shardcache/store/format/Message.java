package io.shardcache.store.format;

import static io.shardcache.store.format.Layout.BLOB_HEAD_BYTES;
import static io.shardcache.store.format.Layout.CRC_BYTES;
import static io.shardcache.store.format.Layout.ENTRY_KEY;
import static io.shardcache.store.format.Layout.HEADER_BYTES;
import static io.shardcache.store.format.Layout.HEADER_VERSION;
import static io.shardcache.store.format.Layout.KEY_OVERHEAD_BYTES;
import static io.shardcache.store.format.Layout.LOST_VALUE_FLAG;
import static io.shardcache.store.format.Layout.METADATA_BYTES;
import static io.shardcache.store.format.Layout.METADATA_FORMAT;
import static io.shardcache.store.format.Layout.PROPERTIES_BYTES;
import static io.shardcache.store.format.Layout.UPDATE_BYTES;
import static io.shardcache.store.format.Layout.UPDATE_VERSION;

import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32;

/** A view of one message in an array, which the next {@link #read} moves. Every CRC is checked. */
public final class Message {
    /** More than any key and value that a node takes. */
    private static final long MAX_BYTES = (1L << 30) + (1 << 20);

    private static final int CREATED_AT = 13;

    /** What a message is. */
    public enum Kind {
        PUT,
        DELETE,
        /** A put that a hard delete has zeroed. */
        WIPED,
        /** A put whose value had been found damaged. */
        LOST,
        MARKER,
        DAMAGED
    }

    private final CRC32 crc = new CRC32();
    private ByteBuffer in = ByteBuffer.allocate(0);
    private Kind kind = Kind.DAMAGED;
    private String fault = "";
    private int start;
    private int limit;
    private int size;
    private int records;
    private boolean isKeyIntact;

    /** The size of the message that starts here by its header, which must be at hand; 0 if that is damaged. */
    public int sizeAt(byte[] bytes, int at) {
        in = in.array() == bytes ? in : ByteBuffer.wrap(bytes);
        limit = at + HEADER_BYTES;
        if (in.getShort(at) != HEADER_VERSION || !isIntact(at, HEADER_BYTES)) {
            return 0;
        }
        int first = Math.max(in.getInt(at + 16), in.getInt(at + 20));
        long payload = in.getLong(at + 4);
        return first > HEADER_BYTES + KEY_OVERHEAD_BYTES && payload > 0 && payload < MAX_BYTES - first
                ? (int) (first + payload)
                : 0;
    }

    /** Reads the message at an offset. The bytes up to the limit must include its header and, if that is intact, all of it. */
    public Message read(byte[] bytes, int at, int end) {
        size = sizeAt(bytes, at);
        start = at;
        limit = size == 0 ? end : at + size;
        int declaredKeyEnd = at
                + HEADER_BYTES
                + KEY_OVERHEAD_BYTES
                + (limit - at > HEADER_BYTES + 4 ? in.getChar(at + HEADER_BYTES + 2) : 0);
        records = size == 0 ? declaredKeyEnd : at + Math.max(in.getInt(at + 16), in.getInt(at + 20));
        isKeyIntact = records <= limit
                && records == declaredKeyEnd
                && keyBytes() > 0
                && storedKeyChecksum() == (int) crcOf(at + HEADER_BYTES, records - Integer.BYTES);
        fault = size == 0 ? "header" : isKeyIntact ? "" : "key";
        // The records know their own sizes, so the next message is found even after a damaged header.
        int recordsEnd = readRecords();
        if (size == 0 && recordsEnd > 0) {
            size = recordsEnd - at;
        } else if (fault.isEmpty() && recordsEnd != limit) {
            fault = "payload size";
        }
        kind = fault.isEmpty() ? kind : Kind.DAMAGED;
        return this;
    }

    public Kind kind() {
        return kind;
    }

    /** Which part is damaged. */
    public String fault() {
        return fault;
    }

    /** 0 if damage hides it. */
    public int size() {
        return size;
    }

    /** Whether {@link #key} can be trusted, which it may be in a damaged message too. */
    public boolean hasEntryKey() {
        return isKeyIntact && in.get(start + HEADER_BYTES) == ENTRY_KEY;
    }

    /** Whether the key alone is damaged, so that {@link #key} and {@link #storedKeyChecksum} are clues to it. */
    public boolean hasKeyClues() {
        return fault.equals("key") && keyBytes() <= Key.MAX_BYTES;
    }

    public Key key() {
        return new Key(
                in.get(start + HEADER_BYTES + 1) & 0xff,
                Arrays.copyOfRange(in.array(), start + HEADER_BYTES + 4, records - Integer.BYTES));
    }

    public int storedKeyChecksum() {
        return in.getInt(records - Integer.BYTES);
    }

    public long createdAt() {
        return in.getLong(records + CREATED_AT);
    }

    public long version() {
        return Integer.toUnsignedLong(in.getInt(metadata() + 2));
    }

    public long deadline() {
        return in.getLong(metadata() + 6);
    }

    public int term() {
        return in.getInt(metadata() + 14);
    }

    public long position() {
        return in.getLong(metadata() + 18);
    }

    /** A view of the value, or of a marker's content. */
    public ByteBuffer value() {
        int at = records + PROPERTIES_BYTES + METADATA_BYTES + BLOB_HEAD_BYTES;
        return ByteBuffer.wrap(in.array(), at, start + size - CRC_BYTES - at);
    }

    /** The entry, with its own copy of the value. */
    public Write toWrite() {
        ByteBuffer value = value();
        return new Write(
                Arrays.copyOfRange(in.array(), value.position(), value.limit()), deadline(), version(), createdAt());
    }

    /** Returns where they end, or 0 after a fault. */
    private int readRecords() {
        if (records + Short.BYTES <= limit && in.getShort(records) == UPDATE_VERSION) {
            kind = Kind.DELETE;
            return isIntact(records, UPDATE_BYTES) ? records + UPDATE_BYTES : failed("update record");
        }
        int blob = records + PROPERTIES_BYTES + METADATA_BYTES;
        if (!isIntact(records, PROPERTIES_BYTES)) {
            return failed("blob properties");
        } else if (!isIntact(records + PROPERTIES_BYTES, METADATA_BYTES)) {
            return failed("user metadata");
        }
        long valueBytes = blob + BLOB_HEAD_BYTES <= limit ? in.getLong(blob + BLOB_HEAD_BYTES - Long.BYTES) : -1;
        if (valueBytes < 0
                || valueBytes > MAX_BYTES
                || !isIntact(blob, BLOB_HEAD_BYTES + (int) valueBytes + CRC_BYTES)) {
            return failed("blob");
        }
        int format = in.get(metadata());
        if (format != 0 && format != METADATA_FORMAT) {
            throw new StorageException("entry format " + format + " is not known to this release");
        }
        boolean isLost = (in.get(metadata() + 1) & LOST_VALUE_FLAG) != 0;
        kind = format == 0 ? Kind.WIPED : !hasEntryKey() ? Kind.MARKER : isLost ? Kind.LOST : Kind.PUT;
        int end = blob + BLOB_HEAD_BYTES + (int) valueBytes + CRC_BYTES;
        if (fault.isEmpty() && kind != Kind.WIPED && !isSealed(end)) {
            fault = "seal";
        }
        return end;
    }

    private boolean isSealed(int end) {
        return in.getInt(metadata() + 26)
                == Layout.seal(
                        storedKeyChecksum(),
                        in.getLong(records + PROPERTIES_BYTES - CRC_BYTES),
                        in.getLong(end - CRC_BYTES));
    }

    private int failed(String part) {
        fault = fault.isEmpty() ? part : fault;
        return 0;
    }

    private int keyBytes() {
        return records - start - HEADER_BYTES - KEY_OVERHEAD_BYTES;
    }

    private int metadata() {
        return records + PROPERTIES_BYTES + 6;
    }

    private boolean isIntact(int at, int bytes) {
        return bytes <= limit - at && in.getLong(at + bytes - CRC_BYTES) == crcOf(at, at + bytes - CRC_BYTES);
    }

    private long crcOf(int from, int to) {
        crc.reset();
        crc.update(in.array(), from, to - from);
        return crc.getValue();
    }
}
