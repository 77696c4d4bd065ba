package io.shardcache.protocol;

import com.google.common.primitives.Ints;
import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameWriter;
import java.nio.ByteBuffer;

/**
 * What a native request carries besides its command.
 *
 * @param hops how many nodes have forwarded it
 * @param epoch the epoch of the cluster map by which it was routed, or 0
 * @param maxReplyBytes a larger value is answered with {@link Reply.Oversize}
 */
public record Envelope(int hops, int epoch, int maxReplyBytes) {
    /** Stands for every request in a stock dialect, and is sent as an empty record. */
    public static final Envelope NONE = new Envelope(0, 0, Integer.MAX_VALUE);

    private static final int BYTES = 9;

    void write(FrameWriter out) {
        if (equals(NONE)) {
            out.beginRecord(0);
        } else {
            out.record(ByteBuffer.allocate(BYTES)
                    .put((byte) hops)
                    .putInt(epoch)
                    .putInt(maxReplyBytes)
                    .flip());
        }
    }

    /** The last field of an envelope that lies in the input; -1 if that is malformed. */
    static int maxReplyBytesIn(ByteBuf in, int start, int size) {
        return size == 0
                ? NONE.maxReplyBytes
                : size < BYTES ? -1 : Ints.saturatedCast(in.getUnsignedInt(start + BYTES - Integer.BYTES));
    }

    /** Reads a request's envelope. Bytes past the known fields are left for later versions. */
    public static Envelope of(Frame request) throws BadRequestException {
        byte[] record = request.records()[0];
        if (request.dialect() != Dialect.NATIVE || record.length == 0) {
            return NONE;
        }
        if (record.length < BYTES) {
            throw new BadRequestException("the envelope has " + record.length + " bytes, and needs " + BYTES);
        }
        ByteBuffer fields = ByteBuffer.wrap(record);
        return new Envelope(
                fields.get() & 0xff, fields.getInt(), Ints.saturatedCast(Integer.toUnsignedLong(fields.getInt())));
    }
}
