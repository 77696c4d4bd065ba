package io.shardcache.protocol;

import com.google.common.primitives.Ints;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.shardcache.protocol.frame.FrameException;
import java.io.ByteArrayOutputStream;

/** The record that answers GET_INDEX: key size, key and value size for each entry, then a zero key size. */
public final class IndexRecord {
    private final ByteBuf unread = Unpooled.buffer();
    private boolean ended;

    /** Receives the entries of an index. */
    public interface Listener {
        void entry(byte[] key, long valueBytes);
    }

    public static void writeEntry(ByteArrayOutputStream out, byte[] key, int valueBytes) {
        out.writeBytes(Ints.toByteArray(key.length));
        out.writeBytes(key);
        out.writeBytes(Ints.toByteArray(valueBytes));
    }

    public static void writeEnd(ByteArrayOutputStream out) {
        out.writeBytes(Ints.toByteArray(0));
    }

    /** Reads the next piece of a record, which may be cut anywhere. */
    public void read(byte[] piece, Listener listener) throws FrameException {
        if (ended) {
            return;
        }
        unread.writeBytes(piece);
        while (!ended && unread.readableBytes() >= Integer.BYTES) {
            long keyBytes = unread.getUnsignedInt(unread.readerIndex());
            if (keyBytes > Limits.MAX_KEY_BYTES) {
                throw new FrameException("the index has a key of " + keyBytes + " bytes");
            }
            ended = keyBytes == 0;
            if (ended || unread.readableBytes() < keyBytes + 2 * Integer.BYTES) {
                break;
            }
            byte[] key = new byte[unread.readInt()];
            unread.readBytes(key);
            listener.entry(key, unread.readUnsignedInt());
        }
        unread.discardReadBytes();
    }

    /** Whether the input so far stops between two entries. */
    public boolean isWhole() {
        return ended || !unread.isReadable();
    }
}
