package io.shardcache.store.format;

import static io.shardcache.store.format.Layout.ABSENT;
import static io.shardcache.store.format.Layout.BLOB_HEAD_BYTES;
import static io.shardcache.store.format.Layout.BLOB_VERSION;
import static io.shardcache.store.format.Layout.CRC_BYTES;
import static io.shardcache.store.format.Layout.ENTRY_KEY;
import static io.shardcache.store.format.Layout.HEADER_BYTES;
import static io.shardcache.store.format.Layout.HEADER_VERSION;
import static io.shardcache.store.format.Layout.KEY_OVERHEAD_BYTES;
import static io.shardcache.store.format.Layout.LOST_VALUE_FLAG;
import static io.shardcache.store.format.Layout.MARKER_KEY;
import static io.shardcache.store.format.Layout.METADATA_BYTES;
import static io.shardcache.store.format.Layout.METADATA_CONTENT_BYTES;
import static io.shardcache.store.format.Layout.METADATA_FORMAT;
import static io.shardcache.store.format.Layout.METADATA_VERSION;
import static io.shardcache.store.format.Layout.PROPERTIES_BYTES;
import static io.shardcache.store.format.Layout.PROPERTIES_VERSION;
import static io.shardcache.store.format.Layout.UPDATE_BYTES;
import static io.shardcache.store.format.Layout.UPDATE_VERSION;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.util.zip.CRC32;

/** Writes messages to a sink, piece by piece. */
public final class MessageWriter {
    private static final byte[] ZEROS = new byte[64 * 1024];
    private static final Key MARKER = new Key(0, new byte[1]);

    /** Takes bytes, which are valid only during the call. */
    public interface Sink {
        void write(byte[] bytes, int offset, int length);
    }

    private final Sink sink;
    private final CRC32 crc = new CRC32();
    private ByteBuffer out = ByteBuffer.allocate(512);

    public MessageWriter(Sink sink) {
        this.sink = sink;
    }

    public static long sizeOfPut(Key key, int valueBytes) {
        return (long) offsetOfMetadata(key) + METADATA_BYTES + BLOB_HEAD_BYTES + valueBytes + CRC_BYTES;
    }

    public static long sizeOfDelete(Key key) {
        return (long) offsetOfRecords(key) + UPDATE_BYTES;
    }

    public static long sizeOfMarker(byte[] content) {
        return sizeOfPut(MARKER, content.length);
    }

    /** Where in a put message a hard delete begins. */
    public static int offsetOfMetadata(Key key) {
        return offsetOfRecords(key) + PROPERTIES_BYTES;
    }

    public static int checksumOf(Key key) {
        MessageWriter writer = new MessageWriter((bytes, offset, length) -> {});
        writer.begin(key, 0, true);
        writer.key(ENTRY_KEY, key);
        return (int) writer.crc.getValue();
    }

    /** The write must have its version. */
    public void put(Key key, Write write, int term, long position) {
        put(ENTRY_KEY, key, write, (byte) 0, term, position);
    }

    /** Stands for an entry whose value could not be read. */
    public void putLost(Key key, Write write, int term, long position) {
        put(ENTRY_KEY, key, write, LOST_VALUE_FLAG, term, position);
    }

    /** A put message that is no entry, but tells something about the file. */
    public void marker(byte[] content, int term, long position) {
        put(MARKER_KEY, MARKER, new Write(content, Entry.NEVER, 1, 0), (byte) 0, term, position);
    }

    public void delete(Key key, long nowMillis) {
        begin(key, UPDATE_BYTES, false);
        key(ENTRY_KEY, key);
        int start = out.position();
        // No account or container; the kind 0, a delete; and version 1 of that kind's fields, which are none.
        out.putShort(UPDATE_VERSION)
                .putInt(ABSENT)
                .putLong(nowMillis)
                .putShort((short) 0)
                .putShort((short) 1);
        endRecord(start);
        flush();
    }

    /** The last two records of a hard-deleted put message: all zeros, with their sizes and valid CRCs. */
    public void wipedRecords(int valueBytes) {
        out.clear().putShort(METADATA_VERSION).putInt(METADATA_CONTENT_BYTES).put(ZEROS, 0, METADATA_CONTENT_BYTES);
        endRecord(0);
        crcFrom(blobHead(valueBytes));
        flush();
        for (int left = valueBytes; left > 0; left -= ZEROS.length) {
            int length = Math.min(left, ZEROS.length);
            crc.update(ZEROS, 0, length);
            sink.write(ZEROS, 0, length);
        }
        endBlob(crc.getValue());
    }

    private void put(byte keyType, Key key, Write write, byte flags, int term, long position) {
        byte[] value = write.value();
        begin(key, sizeOfPut(key, value.length) - offsetOfRecords(key), true);
        key(keyType, key);
        long keyCrc = crc.getValue();

        int start = out.position();
        long ttlSeconds = write.deadline() == Entry.NEVER
                ? ABSENT
                : Math.max(0, (write.deadline() - write.createdAt() + 999) / 1000);
        out.putShort(PROPERTIES_VERSION)
                .putShort(PROPERTIES_VERSION)
                .putLong(ttlSeconds)
                .put((byte) 0)
                .putLong(write.createdAt())
                .putLong(value.length);
        // No content type, owner or service.
        out.putInt(0).putInt(0).putInt(0);
        endRecord(start);
        long propertiesCrc = crc.getValue();
        long blobCrc = crcOfBlob(value);

        start = out.position();
        out.putShort(METADATA_VERSION)
                .putInt(METADATA_CONTENT_BYTES)
                .put(METADATA_FORMAT)
                .put(flags)
                .putInt((int) write.version())
                .putLong(write.deadline())
                .putInt(term)
                .putLong(position)
                .putInt(Layout.seal(keyCrc, propertiesCrc, blobCrc));
        endRecord(start);

        blobHead(value.length);
        flush();
        sink.write(value, 0, value.length);
        endBlob(blobCrc);
    }

    private static int offsetOfRecords(Key key) {
        return HEADER_BYTES + KEY_OVERHEAD_BYTES + key.bytes().length;
    }

    private void begin(Key key, long payloadBytes, boolean isPut) {
        int metadata = offsetOfMetadata(key);
        int needed = metadata + METADATA_BYTES + BLOB_HEAD_BYTES;
        out = out.capacity() < needed ? ByteBuffer.allocate(needed) : out.clear();
        out.putShort(HEADER_VERSION)
                .putShort((short) 0)
                .putLong(payloadBytes)
                .putInt(ABSENT)
                .putInt(isPut ? offsetOfRecords(key) : ABSENT)
                .putInt(isPut ? ABSENT : offsetOfRecords(key))
                .putInt(isPut ? metadata : ABSENT)
                .putInt(isPut ? metadata + METADATA_BYTES : ABSENT);
        endRecord(0);
    }

    private void key(byte type, Key key) {
        out.put(type)
                .put((byte) key.keyspace())
                .putChar((char) key.bytes().length)
                .put(key.bytes());
        out.putInt((int) crcFrom(HEADER_BYTES));
    }

    /** Returns where it begins. */
    private int blobHead(int valueBytes) {
        int start = out.position();
        // A data blob, not compressed.
        out.putShort(BLOB_VERSION).putShort((short) 0).put((byte) 0).putLong(valueBytes);
        return start;
    }

    /** Writes nothing. */
    private long crcOfBlob(byte[] value) {
        int start = blobHead(value.length);
        crcFrom(start);
        out.position(start);
        crc.update(value);
        return crc.getValue();
    }

    private void endBlob(long blobCrc) {
        out.putLong(blobCrc);
        flush();
    }

    private void endRecord(int start) {
        out.putLong(crcFrom(start));
    }

    private long crcFrom(int start) {
        crc.reset();
        crc.update(out.array(), start, out.position() - start);
        return crc.getValue();
    }

    private void flush() {
        sink.write(out.array(), 0, out.position());
        out.clear();
    }
}
