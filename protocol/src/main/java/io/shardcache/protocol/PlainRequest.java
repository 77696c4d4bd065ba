package io.shardcache.protocol;

import java.nio.ByteBuffer;

/**
 * A GET or a SET with no options but a TTL, as places in a connection's input. These are most of what a cache is asked, so a
 * worker fills the same few objects again and again.
 */
public final class PlainRequest {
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

    /** Writes the replies to such requests in one wire format. */
    public interface Replies {
        /** Returns false, with nothing written, if the entry is not what the format expects. It may consume the value. */
        boolean found(PlainRequest request, byte[] key, ByteBuffer value, long version, long ttlMillis);

        void missing(PlainRequest request);

        void stored(PlainRequest request);
    }

    /** Makes it a GET, and forgets all else. */
    public void get(int keyspace, int keyAt, int keyBytes) {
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
}
