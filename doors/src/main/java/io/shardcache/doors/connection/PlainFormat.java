package io.shardcache.doors.connection;

import io.netty.buffer.ByteBuf;
import io.shardcache.protocol.PlainRequest;

/** How a codec reads plain requests in place, and answers them, for the {@link FastPath}. */
public interface PlainFormat extends PlainRequest.Replies {
    /** Fills in the request if a whole plain one begins there. It consumes nothing, and is called only between messages. */
    boolean peek(ByteBuf in, int start, PlainRequest request);
}
