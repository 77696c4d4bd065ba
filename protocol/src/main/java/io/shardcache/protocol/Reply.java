package io.shardcache.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import io.shardcache.protocol.ring.Address;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The answer to a command, before a dialect gives it a shape. */
public sealed interface Reply {
    /** The size of the values and keys that it carries. */
    default int payloadBytes() {
        return 0;
    }

    /** The same reply, with its own copy of any bytes that it has only borrowed from a store. */
    default Reply copy() {
        return this;
    }

    private static ByteBuffer copyOf(ByteBuffer bytes) {
        byte[] copy = new byte[bytes.remaining()];
        bytes.get(bytes.position(), copy);
        return ByteBuffer.wrap(copy);
    }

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
        @Override
        public int payloadBytes() {
            return bytes.remaining();
        }

        @Override
        public Value copy() {
            return new Value(copyOf(bytes), bytesLeft, version, ttlMillis);
        }
    }

    /**
     * The answer to OPERATE. Only what its {@link Returns} asked for has a meaning. Writing the reply consumes the buffer.
     *
     * @param isApplied whether the condition held and, if only the deadline was to change, whether it did
     * @param metadata of the entry as the operation has left it; null if there is none
     * @param bytes the range of the value; empty if there was none
     */
    record Result(
            boolean isApplied,
            boolean existed,
            long number,
            @Nullable Metadata metadata,
            ByteBuffer bytes) implements Reply {
        private static final ByteBuffer NO_BYTES = ByteBuffer.allocate(0);

        /** An empty buffer cannot move, so all share one. */
        public static ByteBuffer noBytes() {
            return NO_BYTES;
        }

        @Override
        public int payloadBytes() {
            return bytes.remaining();
        }

        @Override
        public Result copy() {
            return new Result(isApplied, existed, number, metadata, copyOf(bytes));
        }
    }

    /**
     * What is known of an entry besides its value.
     *
     * @param ttlMillis the time that it has left; 0 if it never expires, as is the deadline then
     * @param stamp differs from all that the key has had with other values, even before a delete; never 0
     */
    record Metadata(int size, long version, long ttlMillis, long deadline, long stamp, long tag) {}

    /**
     * The answer to SWEEP.
     *
     * @param count the keys that matched in this step
     * @param keys those keys, if they were to be listed
     */
    record Page(SweepCursor next, int count, List<byte[]> keys) implements Reply {
        @Override
        public int payloadBytes() {
            return keys.stream().mapToInt(key -> key.length).sum();
        }
    }

    /**
     * The answer to WATCH.
     *
     * @param hasGap whether changes since the last reply are not known, so that any key may have changed
     * @param isComplete whether it has all changes up to some moment after the request came
     */
    record Changes(long feed, long sequence, boolean hasGap, boolean isComplete, List<byte[]> keys) implements Reply {
        @Override
        public int payloadBytes() {
            return keys.stream().mapToInt(key -> key.length).sum();
        }

        public boolean isEmpty() {
            return keys.isEmpty() && !hasGap && isComplete;
        }
    }

    /**
     * A writer's place in a segment.
     *
     * @param stored how many of its bytes every in-sync copy has, as whole events
     * @param received the same, with the parts of an event that has not ended. The next block must begin there
     */
    record Appended(long id, long session, long stored, long received) implements Reply {}

    /**
     * How a segment stands, and for a read its bytes from an offset on. Writing the reply consumes the buffer.
     *
     * @param id differs from that of every earlier segment of the name
     * @param start the first offset that can still be read
     * @param length where it ends, counted from its first byte ever
     * @param ttlMillis the time that it has left; 0 if it never expires
     */
    record Segment(long id, long start, long length, boolean isSealed, long ttlMillis, long offset, ByteBuffer bytes)
            implements Reply {
        @Override
        public int payloadBytes() {
            return bytes.remaining();
        }

        public boolean isTruncated() {
            return offset < start;
        }

        /** Whether no byte follows these for now. */
        public boolean isAtTail() {
            return offset + bytes.remaining() >= length;
        }

        /** Whether none ever will. */
        public boolean isAtEnd() {
            return isSealed && isAtTail();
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
     * @param nodeId {@link #idOf} the address by which the node knows itself; 0 if it does not say
     */
    record Welcome(int maxValueBytes, Features features, long clusterId, long nodeId) implements Reply {
        public static long idOf(Address node) {
            return Hashing.farmHashFingerprint64()
                    .hashString(node.toString(), UTF_8)
                    .asLong();
        }
    }

    /** The answer to a multi command or a batch: one reply for each key or step. */
    record Many(List<Reply> parts) implements Reply {
        @Override
        public int payloadBytes() {
            return parts.stream().mapToInt(Reply::payloadBytes).sum();
        }
    }

    /** A request that could not be carried out. */
    record Failure(ErrorCode code, String reason) implements Reply {
        /** The failure of a write of many keys, which this one has ended after some may have been changed. */
        public Failure partWay() {
            return new Failure(ErrorCode.OUTCOME_UNKNOWN, "not every key was reached: " + reason);
        }
    }
}
