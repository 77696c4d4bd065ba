package io.shardcache.bench.load;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** One connection with one batch in flight. It checks every byte of the replies. */
final class Caller implements AutoCloseable {
    private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

    /** Which requests of the batch have missed. */
    final BitSet misses = new BitSet();

    private final SocketChannel socket;
    private final SelectionKey registration;
    private final ByteBuffer input;

    /** Null if a miss is a wrong reply. */
    private final byte @Nullable [] missReply;

    private ByteBuffer unsent = NOTHING;
    private ByteBuffer expected = NOTHING;
    private ByteBuffer restOfMiss = NOTHING;
    private int[] replyEnds = {};
    private long dueAt;

    /** All callers of a selector may share {@code input}. */
    Caller(Endpoint server, Selector selector, ByteBuffer input, boolean mayMiss) throws IOException {
        this.input = input;
        missReply = mayMiss ? server.protocol().missReply : null;
        socket = SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port()));
        socket.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
        registration = socket.register(selector, SelectionKey.OP_READ, this);
    }

    long dueAt() {
        return dueAt;
    }

    void send(Batch batch, long due) throws IOException {
        unsent = batch.requests().duplicate();
        expected = batch.replies().duplicate();
        replyEnds = batch.replyEnds();
        misses.clear();
        dueAt = due;
        write();
    }

    /** Does what the socket is ready for, and returns whether the batch is now answered. */
    boolean advance() throws IOException {
        if (unsent.hasRemaining()) {
            write();
        }
        if (socket.read(input.clear()) < 0) {
            throw new IOException("the server closed the connection");
        }
        for (input.flip(); input.hasRemaining(); ) {
            ByteBuffer awaited = restOfMiss.hasRemaining() ? restOfMiss : expected;
            int mismatch = awaited.mismatch(input);
            int same = mismatch < 0 ? input.remaining() : mismatch;
            awaited.position(awaited.position() + same);
            input.position(input.position() + same);
            if (input.hasRemaining() && (awaited.hasRemaining() || same == 0)) {
                expectMiss();
            }
        }
        return !expected.hasRemaining() && !restOfMiss.hasRemaining();
    }

    @Override
    public void close() throws IOException {
        socket.close();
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

    private void write() throws IOException {
        socket.write(unsent);
        registration.interestOps(
                unsent.hasRemaining() ? SelectionKey.OP_READ | SelectionKey.OP_WRITE : SelectionKey.OP_READ);
    }
}
