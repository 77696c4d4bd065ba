package io.shardcache.bench.load;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;

/** One connection with one batch in flight. It checks every byte of the replies. */
final class Caller implements AutoCloseable {
    private final SocketChannel socket;
    private final SelectionKey registration;
    private final ByteBuffer input;
    private ByteBuffer unsent = ByteBuffer.allocate(0);
    private ByteBuffer expected = ByteBuffer.allocate(0);
    private long sentAt;

    /** All callers of a selector may share {@code input}. */
    Caller(int port, Selector selector, ByteBuffer input) throws IOException {
        this.input = input;
        socket = SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        socket.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
        registration = socket.register(selector, SelectionKey.OP_READ);
    }

    Caller attached() {
        registration.attach(this);
        return this;
    }

    long sentAt() {
        return sentAt;
    }

    void send(Batch batch, long now) throws IOException {
        unsent = batch.requests().duplicate();
        expected = batch.replies().duplicate();
        sentAt = now;
        write();
    }

    /** Does what the socket is ready for, and returns whether the batch is now answered. */
    boolean advance() throws IOException {
        if (unsent.hasRemaining()) {
            write();
        }
        int size = socket.read(input.clear());
        if (size < 0) {
            throw new IOException("the server closed the connection");
        }
        int mismatch = expected.mismatch(input.flip());
        if (mismatch >= 0 && mismatch < size) {
            throw new IOException("the server sent a wrong reply");
        }
        return !expected.position(expected.position() + size).hasRemaining();
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private void write() throws IOException {
        socket.write(unsent);
        registration.interestOps(
                unsent.hasRemaining() ? SelectionKey.OP_READ | SelectionKey.OP_WRITE : SelectionKey.OP_READ);
    }
}
