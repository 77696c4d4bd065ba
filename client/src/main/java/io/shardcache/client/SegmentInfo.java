package io.shardcache.client;

import io.shardcache.protocol.Reply;
import java.time.Duration;

/** How a {@link Segment} stood when it was asked. Offsets count from the first byte that it ever had. */
public final class SegmentInfo {
    private final Reply.Segment reply;

    SegmentInfo(Reply.Segment reply) {
        this.reply = reply;
    }

    /** The first offset that can still be read. */
    public long start() {
        return reply.start();
    }

    /** The offset at which it ends. */
    public long length() {
        return reply.length();
    }

    public boolean isSealed() {
        return reply.isSealed();
    }

    /** The time that it has left; {@link Duration#ZERO} if it never expires. */
    public Duration ttl() {
        return Duration.ofMillis(reply.ttlMillis());
    }

    @Override
    public String toString() {
        return "SegmentInfo[start=" + start() + ", length=" + length() + ", sealed=" + isSealed() + ", ttl=" + ttl()
                + "]";
    }
}
