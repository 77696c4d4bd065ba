package io.shardcache.doors.memcached;

import java.nio.ByteBuffer;

/**
 * The fixed part of a request of the binary protocol.
 *
 * @param valueBytes negative if the body is too short for its other parts
 * @param stamp what the entry's must be; 0 for any
 */
record BinaryHeader(int magic, int opcode, int keyBytes, int extraBytes, long valueBytes, int opaque, long stamp) {
    static final int BYTES = 24;
    static final int REQUEST = 0x80;
    static final int RESPONSE = 0x81;

    static BinaryHeader read(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        int keyBytes = in.getChar(2);
        int extraBytes = bytes[4] & 0xff;
        return new BinaryHeader(
                bytes[0] & 0xff,
                bytes[1] & 0xff,
                keyBytes,
                extraBytes,
                Integer.toUnsignedLong(in.getInt(8)) - keyBytes - extraBytes,
                in.getInt(12),
                in.getLong(16));
    }
}
