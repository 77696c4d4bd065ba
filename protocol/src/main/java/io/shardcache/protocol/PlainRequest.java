package io.shardcache.protocol;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A GET or a SET with no options but a TTL, as places in a connection's input. These are most of what a cache is asked, so a
 * worker fills the same few objects again and again.
 */
public final class PlainRequest {
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    public int keyspace;
    public int keyAt;
    public int keyBytes;
    public boolean isWrite;
    public int valueAt;
    public int valueBytes;

    /** The stored value begins with the low {@link #headerBytes} of this, the highest first. */
    public long header;

    public int headerBytes;

    /** 0 for none. */
    public long ttlSeconds;

    public int maxReplyBytes;

    /** Whatever the format must remember to write the reply. */
    public int style;

    /** Where the message ends. */
    public int end;

    private ByteBuf input = Unpooled.EMPTY_BUFFER;

    /** Writes the replies to such requests in one wire format. */
    public interface Replies {
        /** Returns false, with nothing written, if the entry is not what the format expects. It may consume the value. */
        boolean found(PlainRequest request, byte[] key, ByteBuffer value, long version, long ttlMillis);

        void missing(PlainRequest request);

        void stored(PlainRequest request);
    }

    /** Makes it a GET, and forgets all else. */
    public void get(ByteBuf input, int keyspace, int keyAt, int keyBytes) {
        this.input = input;
        this.keyspace = keyspace;
        this.keyAt = keyAt;
        this.keyBytes = keyBytes;
        isWrite = false;
        headerBytes = 0;
        maxReplyBytes = Integer.MAX_VALUE;
    }

    /** Makes a GET a SET of the same key. */
    public void set(int valueAt, int valueBytes, long ttlSeconds) {
        isWrite = true;
        this.valueAt = valueAt;
        this.valueBytes = valueBytes;
        this.ttlSeconds = ttlSeconds;
    }

    /** The array has just the key's size. */
    public void copyKey(byte[] target) {
        if (keyBytes < Long.BYTES) {
            input.getBytes(keyAt, target);
            return;
        }
        // For so few bytes this is quicker than a call to copy them. The last word may overlap the one before.
        for (int at = 0; at < target.length; at += Long.BYTES) {
            int word = Math.min(at, target.length - Long.BYTES);
            WORD.set(target, word, input.getLongLE(keyAt + word));
        }
    }

    /** The size of the value with its header. */
    public int storedBytes() {
        return headerBytes + valueBytes;
    }

    public void copyStoredValue(byte[] target) {
        for (int at = 0; at < headerBytes; at++) {
            target[at] = (byte) (header >>> (Byte.SIZE * (headerBytes - 1 - at)));
        }
        input.getBytes(valueAt, target, headerBytes, valueBytes);
    }
}
