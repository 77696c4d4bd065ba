package io.shardcache.bench.load;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One connection with one batch in flight. It checks every byte of the replies. */
final class Caller extends ChannelInboundHandlerAdapter {
    private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

    /** Which requests of the batch have missed. */
    final BitSet misses = new BitSet();

    /** Null if a miss is a wrong reply. */
    private final byte @Nullable [] missReply;

    private final Consumer<Caller> onAnswered;

    @SuppressWarnings("NullAway.Init") // set once it is in a pipeline
    private ChannelHandlerContext socket;

    private ByteBuffer expected = NOTHING;
    private ByteBuffer restOfMiss = NOTHING;
    private int[] replyEnds = {};
    private long dueAt;
    private @Nullable Throwable failure;

    /** A failure counts as an answer, and shows in {@link #checkReplies}. */
    Caller(byte @Nullable [] missReply, Consumer<Caller> onAnswered) {
        this.missReply = missReply;
        this.onAnswered = onAnswered;
    }

    long dueAt() {
        return dueAt;
    }

    void send(Batch batch, long due) {
        expected = batch.replies().duplicate();
        replyEnds = batch.replyEnds();
        misses.clear();
        dueAt = due;
        socket.writeAndFlush(Unpooled.wrappedBuffer(batch.requests()), socket.voidPromise());
    }

    void checkReplies() throws IOException {
        if (failure != null) {
            throw new IOException(failure.getMessage(), failure);
        }
    }

    @Override
    public void handlerAdded(ChannelHandlerContext context) {
        socket = context;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) throws IOException {
        ByteBuf bytes = (ByteBuf) message;
        try {
            compare(bytes.internalNioBuffer(bytes.readerIndex(), bytes.readableBytes()));
        } finally {
            bytes.release();
        }
        if (!expected.hasRemaining() && !restOfMiss.hasRemaining()) {
            onAnswered.accept(this);
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        exceptionCaught(context, new IOException("the server closed the connection"));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (failure == null) {
            failure = cause;
            onAnswered.accept(this);
        }
    }

    private void compare(ByteBuffer input) throws IOException {
        while (input.hasRemaining()) {
            ByteBuffer awaited = restOfMiss.hasRemaining() ? restOfMiss : expected;
            int mismatch = awaited.mismatch(input);
            int same = mismatch < 0 ? input.remaining() : mismatch;
            awaited.position(awaited.position() + same);
            input.position(input.position() + same);
            if (input.hasRemaining() && (awaited.hasRemaining() || same == 0)) {
                expectMiss();
            }
        }
    }

    /** The reply differs from a hit at this byte, so what came of it so far must be the start of a miss. */
    private void expectMiss() throws IOException {
        int found = Arrays.binarySearch(replyEnds, expected.position());
        int request = found >= 0 ? found + 1 : -found - 1;
        int start = request == 0 ? 0 : replyEnds[request - 1];
        int taken = expected.position() - start;
        if (missReply == null
                || restOfMiss.hasRemaining()
                || request == replyEnds.length
                || taken >= missReply.length
                || !expected.slice(start, taken).equals(ByteBuffer.wrap(missReply, 0, taken))) {
            throw new IOException("the server sent a wrong reply");
        }
        misses.set(request);
        restOfMiss = ByteBuffer.wrap(missReply).position(taken);
        expected.position(replyEnds[request]);
    }
}
