package io.shardcache.protocol;

import java.nio.ByteBuffer;
import java.util.List;

/** The answer to a command, before a dialect gives it a shape. */
public sealed interface Reply {
    /** An answer without data. */
    enum Status implements Reply {
        OK(0x00, 0x00),
        YES(0x01, 0x01),
        /** ADD met a live key. */
        EXISTS(0x02, 0x02),
        NO(0x03, 0xFE),
        /** A read missed. */
        MISSING(0x04, 0x00),
        /** CAS met another value, or none. */
        MISMATCH(0x05, 0xFF);

        final int nativeCode;
        final int stockCode;

        Status(int nativeCode, int stockCode) {
            this.nativeCode = nativeCode;
            this.stockCode = stockCode;
        }
    }

    /**
     * A value or a part of it. Writing the reply consumes the buffer.
     *
     * @param bytesLeft how much of the value follows the part
     * @param version counts the entry's writes from 1; 0 if the dialect does not tell
     * @param ttlMillis the time that the entry has left; 0 if it never expires or the dialect does not tell
     */
    record Value(ByteBuffer bytes, int bytesLeft, long version, long ttlMillis) implements Reply {
        /** The same reply with its own copy of bytes that were only lent. */
        public Value copy() {
            byte[] copy = new byte[bytes.remaining()];
            bytes.get(bytes.position(), copy);
            return new Value(ByteBuffer.wrap(copy), bytesLeft, version, ttlMillis);
        }
    }

    /** The value is larger than the envelope allows. Ask again with room for {@code bytes}. */
    record Oversize(int bytes) implements Reply {}

    /** A counter's new value. */
    record Counter(long value) implements Reply {}

    /** The answer to STATS, GET_INDEX or a replica message. */
    record Blob(byte[] bytes) implements Reply {}

    /**
     * The answer to HELLO.
     *
     * @param clusterId 0 from a node that has not joined a cluster, or has not announced {@link Features.Feature#CLUSTER_ID}
     */
    record Welcome(int maxValueBytes, Features features, long clusterId) implements Reply {}

    /** The answer to a multi command: one reply for each key. */
    record Many(List<Reply> parts) implements Reply {}

    /** A request that could not be carried out. */
    record Failure(ErrorCode code, String reason) implements Reply {}
}
