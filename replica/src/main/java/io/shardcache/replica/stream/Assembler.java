package io.shardcache.replica.stream;

import java.nio.ByteBuffer;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Puts records together from blocks, which are cut without regard to them. */
public final class Assembler {
    /** The start of a record whose rest has yet to come. Its capacity is what is known of the record's size. */
    private @Nullable ByteBuffer partial;

    /** The part of a block that continues a stream of which this much was received; empty for a gap or a repeat. */
    public static ByteBuffer newPart(long received, long position, byte[] block) {
        long alreadyHeld = received - position;
        return ByteBuffer.wrap(block)
                .position(alreadyHeld < 0 ? block.length : (int) Math.min(alreadyHeld, block.length));
    }

    public int heldBytes() {
        return partial == null ? 0 : partial.position();
    }

    public void reset() {
        partial = null;
    }

    /**
     * Consumes input up to the end of the next record, and returns that. Null if the input has ended first, or if the
     * record must be kept and its size is refused.
     */
    public @Nullable ByteBuffer next(ByteBuffer in, IntPredicate mayHold) {
        if (partial == null && in.remaining() >= Records.SIZE_BYTES && in.remaining() >= Records.sizeAt(in)) {
            return take(in, Records.sizeAt(in));
        }
        while (in.hasRemaining()) {
            ByteBuffer record = partial == null ? ByteBuffer.allocate(Records.SIZE_BYTES) : partial;
            if (!record.hasRemaining()) {
                int size = Records.sizeAt(record.duplicate().flip());
                if (!mayHold.test(size)) {
                    return null;
                }
                record = ByteBuffer.allocate(size).put(record.flip());
            }
            partial = record.put(take(in, Math.min(record.remaining(), in.remaining())));
            if (!record.hasRemaining() && record.capacity() > Records.SIZE_BYTES) {
                partial = null;
                return record.flip();
            }
        }
        return null;
    }

    private static ByteBuffer take(ByteBuffer in, int bytes) {
        in.position(in.position() + bytes);
        return in.slice(in.position() - bytes, bytes);
    }
}
