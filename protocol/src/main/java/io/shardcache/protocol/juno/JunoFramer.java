package io.shardcache.protocol.juno;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.frame.FrameException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Cuts one connection's bytes into messages. It takes memory as bytes arrive, and none for a size that is only declared. */
public final class JunoFramer {
    private final int maxMessageBytes;
    private byte[] message = new byte[JunoMessage.HEADER_BYTES];
    private int received;

    /** 0 until the header is there. */
    private int size;

    public JunoFramer(int maxMessageBytes) {
        this.maxMessageBytes = maxMessageBytes;
    }

    /** The next whole message; null if all of the input has been taken without one. */
    public byte @Nullable [] decode(ByteBuf in) throws FrameException {
        if (size == 0) {
            take(in, JunoMessage.HEADER_BYTES);
            checkMagic();
            if (received < JunoMessage.HEADER_BYTES) {
                return null;
            }
            size = declaredSize();
        }
        take(in, size);
        if (received < size) {
            return null;
        }
        byte[] whole = message;
        abandon();
        return whole;
    }

    public int bufferedBytes() {
        return received == 0 ? 0 : message.length;
    }

    /** Forgets the message that has begun. */
    public void abandon() {
        message = new byte[JunoMessage.HEADER_BYTES];
        received = 0;
        size = 0;
    }

    private void take(ByteBuf in, int upTo) {
        int bytes = Math.min(in.readableBytes(), upTo - received);
        if (received + bytes > message.length) {
            message = Arrays.copyOf(message, (int) Math.min(upTo, Math.max(received + bytes, 2L * message.length)));
        }
        in.readBytes(message, received, bytes);
        received += bytes;
    }

    private void checkMagic() throws FrameException {
        if (received >= Short.BYTES && ByteBuffer.wrap(message).getShort() != JunoMessage.MAGIC) {
            throw new FrameException("not a Juno message");
        }
    }

    private int declaredSize() throws FrameException {
        long declared = Integer.toUnsignedLong(ByteBuffer.wrap(message).getInt(JunoMessage.SIZE_AT));
        if (declared < JunoMessage.HEADER_BYTES || declared > maxMessageBytes) {
            throw new FrameException("a Juno message of " + declared + " bytes; the limit is " + maxMessageBytes);
        }
        return (int) declared;
    }
}
