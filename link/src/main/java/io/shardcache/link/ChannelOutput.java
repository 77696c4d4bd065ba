package io.shardcache.link;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.shardcache.protocol.frame.FrameWriter;
import org.jspecify.annotations.Nullable;

/** Gathers a connection's outgoing bytes in pooled buffers, and counts the memory that the socket has yet to take. */
public final class ChannelOutput implements FrameWriter.Output {
    private static final int MIN_BUFFER_BYTES = 512;
    private static final int MAX_GUESSED_BUFFER_BYTES = 32 * 1024;
    private static final int FULL_AT_BYTES = 128 * 1024;

    /** Writes from here go straight to the socket. */
    private final ChannelHandlerContext lastHandler;

    private final Runnable onWritten;
    private @Nullable ByteBuf current;
    private @Nullable ByteBuf diversion;
    private long heldBytes;
    private int bytesSinceFlush;
    private int nextBufferBytes = MIN_BUFFER_BYTES;
    private boolean needsFlush;

    /** Runs {@code onWritten} for each buffer that the socket has taken, or that was dropped. */
    public ChannelOutput(ChannelHandlerContext lastHandler, Runnable onWritten) {
        this.lastHandler = lastHandler;
        this.onWritten = onWritten;
        channel().config().setAllocator(PooledByteBufAllocator.DEFAULT);
    }

    public Channel channel() {
        return lastHandler.channel();
    }

    /** Puts a handler where it sees the socket's pooled buffers, before the last one, which may be Vert.x's, would copy them to the heap. */
    public void intercept(ChannelHandler reader) {
        lastHandler.pipeline().addBefore(lastHandler.name(), "shardcache", reader);
    }

    /** Closes at once. Vert.x's own close would first wait for a client that may never read. */
    public void close() {
        discard();
        lastHandler.close();
    }

    @Override
    public ByteBuf room(int bytes) {
        if (diversion != null) {
            return diversion.ensureWritable(bytes);
        }
        if (current != null && current.writableBytes() >= bytes) {
            return current;
        }
        if (current != null) {
            handOver(current);
            nextBufferBytes = Math.min(MAX_GUESSED_BUFFER_BYTES, 2 * nextBufferBytes);
        }
        int size = Math.max(bytes, nextBufferBytes);
        current = lastHandler.alloc().directBuffer(size, size);
        heldBytes += size;
        return current;
    }

    /** From now on, bytes go to that buffer, which stays the caller's, and not to the socket. Null ends that. */
    public void divertTo(@Nullable ByteBuf buffer) {
        diversion = buffer;
    }

    /** Buffers are counted by capacity, so that many short writes to a stalled socket cannot hide their cost. */
    public long heldBytes() {
        return heldBytes;
    }

    /** Whether writers should wait for the socket. */
    public boolean isFull() {
        return heldBytes >= FULL_AT_BYTES;
    }

    public void flush() {
        if (current != null) {
            handOver(current);
        }
        if (needsFlush) {
            needsFlush = false;
            // The next batch is likely to be as large as this one.
            int guess = 2 * Integer.highestOneBit(Math.min(bytesSinceFlush, MAX_GUESSED_BUFFER_BYTES / 2));
            nextBufferBytes = Math.max(MIN_BUFFER_BYTES, guess);
            bytesSinceFlush = 0;
            lastHandler.flush();
        }
    }

    private void discard() {
        if (current != null) {
            heldBytes -= current.capacity();
            current.release();
            current = null;
        }
    }

    private void handOver(ByteBuf buffer) {
        int size = buffer.capacity();
        current = null;
        needsFlush = true;
        bytesSinceFlush += buffer.readableBytes();
        lastHandler.write(buffer).addListener(written -> {
            heldBytes -= size;
            if (!written.isSuccess()) {
                lastHandler.close();
            }
            onWritten.run();
        });
    }
}
