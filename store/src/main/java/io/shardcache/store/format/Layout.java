package io.shardcache.store.format;

/** The sizes and versions of a message's parts. All numbers are big-endian, and each part ends in its CRC-32. */
final class Layout {
    static final int HEADER_BYTES = 40;
    static final short HEADER_VERSION = 3;
    static final int CRC_BYTES = 8;
    static final int ABSENT = -1;

    /** Our key type: its type (1), keyspace (1), length (2), bytes, and CRC-32 (4). */
    static final int KEY_OVERHEAD_BYTES = 8;

    static final byte ENTRY_KEY = 1;
    static final byte MARKER_KEY = 2;

    static final short PROPERTIES_VERSION = 1;
    static final int PROPERTIES_BYTES = 49;

    /** Our user metadata: its format (1), flags (1), version (4), deadline (8), term (4), position (8) and seal (4). */
    static final int METADATA_CONTENT_BYTES = 30;

    static final short METADATA_VERSION = 1;
    static final int METADATA_BYTES = 6 + METADATA_CONTENT_BYTES + CRC_BYTES;
    static final byte METADATA_FORMAT = 1;
    static final byte LOST_VALUE_FLAG = 1;

    static final short BLOB_VERSION = 3;
    static final int BLOB_HEAD_BYTES = 13;

    static final short UPDATE_VERSION = 3;
    static final int UPDATE_BYTES = 26;

    private Layout() {}

    /** Each CRC covers only its own part. This one number shows that a put's parts were written together. */
    static int seal(long keyCrc, long propertiesCrc, long blobCrc) {
        return (int) (keyCrc ^ propertiesCrc ^ blobCrc);
    }
}
