package io.shardcache.bench.soak;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.function.IntSupplier;

/** A connection to one door of a random node, and to another after each failure and now and then. Text has a character for each byte. */
final class DoorSocket implements AutoCloseable {
    private static final int TIMEOUT_MILLIS = 5000;
    private static final int CALLS_PER_CONNECTION = 200;

    /** Reads one reply. */
    interface Reader<T> {
        T read(InputStream in) throws IOException;
    }

    private final IntSupplier anyPort;
    private Socket socket = new Socket();
    private InputStream in = InputStream.nullInputStream();
    private int calls;

    DoorSocket(IntSupplier anyPort) {
        this.anyPort = anyPort;
    }

    <T> T call(byte[] request, Reader<T> reply) throws IOException {
        try {
            if (calls++ % CALLS_PER_CONNECTION == 0) {
                socket.close();
                socket = new Socket(InetAddress.getLoopbackAddress(), anyPort.getAsInt());
                socket.setSoTimeout(TIMEOUT_MILLIS);
                socket.setTcpNoDelay(true);
                in = new BufferedInputStream(socket.getInputStream());
            }
            socket.getOutputStream().write(request);
            return reply.read(in);
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    static String line(InputStream in) throws IOException {
        StringBuilder line = new StringBuilder();
        for (String next = take(in, 1); !next.equals("\n"); next = take(in, 1)) {
            line.append(next);
        }
        return line.substring(0, line.length() - 1);
    }

    static String take(InputStream in, int count) throws IOException {
        byte[] bytes = in.readNBytes(count);
        if (bytes.length < count) {
            throw new EOFException("the node closed the connection");
        }
        return new String(bytes, ISO_8859_1);
    }

    @Override
    public void close() throws IOException {
        calls = 0;
        socket.close();
    }
}
