package io.shardcache.node.door;

import io.netty.buffer.ByteBuf;
import io.shardcache.node.route.Peers;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** A connection's input that has not become requests yet. */
final class Inbox {
    /** A client in mid-message makes progress by sending this much. A byte now and then does not count. */
    private static final int PROGRESS_BYTES = 64 * 1024;

    private final FrameDecoder decoder;
    private final ArrayDeque<ByteBuf> buffers = new ArrayDeque<>(2);
    private long unreadBytes;
    private long receivedBytes;
    private long frames;
    private long lastByteWanted = Long.MAX_VALUE;
    private boolean isAtEndOfStream;
    private boolean isDiscarding;

    Inbox(FrameDecoder decoder) {
        this.decoder = decoder;
    }

    void add(ByteBuf buffer) {
        if (isDiscarding) {
            buffer.release();
            return;
        }
        buffers.add(buffer);
        unreadBytes += buffer.readableBytes();
        receivedBytes += buffer.readableBytes();
    }

    /** The next message; null if it has not all arrived, or memory for it must be waited for. */
    @Nullable
    Frame next(Holdings holdings) throws FrameException {
        for (ByteBuf in = buffers.peek(); in != null && !isFinished(); in = buffers.peek()) {
            if (decoder.bufferedBytes() > Peers.SMALL_BYTES && !holdings.tryGrow(0)) {
                return null;
            }
            int before = in.readableBytes();
            Frame frame = decoder.decode(in);
            unreadBytes -= before - in.readableBytes();
            if (!in.isReadable()) {
                buffers.remove().release();
            }
            if (frame != null) {
                frames++;
                return frame;
            }
        }
        return null;
    }

    /** The client will send no more. What it has sent still counts. */
    void endOfStream() {
        isAtEndOfStream = true;
    }

    /** Takes no message that has not begun to arrive. */
    void stopAfterWhatHasBegun() {
        lastByteWanted = Math.min(lastByteWanted, receivedBytes);
    }

    /** Drops all input, now and in future. */
    void discard() {
        isDiscarding = true;
        buffers.forEach(ByteBuf::release);
        buffers.clear();
        unreadBytes = 0;
    }

    boolean isFinished() {
        return isDiscarding
                || (isAtEndOfStream && buffers.isEmpty())
                || (receivedBytes - unreadBytes >= lastByteWanted && !decoder.isMidMessage());
    }

    boolean isAtEndOfStream() {
        return isAtEndOfStream;
    }

    boolean wantsInput() {
        return buffers.isEmpty();
    }

    boolean isMidMessage() {
        return !isDiscarding && decoder.isMidMessage();
    }

    long progress() {
        return frames + (receivedBytes - unreadBytes) / PROGRESS_BYTES;
    }

    long heldBytes() {
        return unreadBytes + decoder.bufferedBytes();
    }
}
