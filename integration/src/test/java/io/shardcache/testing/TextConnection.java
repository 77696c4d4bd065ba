package io.shardcache.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardcache.protocol.ring.Address;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;

/** A socket that sends and receives text, with a character for each byte. */
public class TextConnection implements AutoCloseable {
    public final Socket socket;
    private final InputStream in;

    public TextConnection(String address) throws IOException {
        this(new Socket(InetAddress.getLoopbackAddress(), Address.parse(address).port()));
    }

    public TextConnection(Socket socket) throws IOException {
        this.socket = socket;
        socket.setSoTimeout(60_000);
        socket.setTcpNoDelay(true);
        in = new BufferedInputStream(socket.getInputStream());
    }

    public void send(String text) throws IOException {
        socket.getOutputStream().write(text.getBytes(ISO_8859_1));
    }

    /** Without its line break. */
    public String line() throws IOException {
        StringBuilder line = new StringBuilder();
        for (String next = take(1); !next.equals("\n"); next = take(1)) {
            line.append(next);
        }
        return line.substring(0, line.length() - 1);
    }

    public String take(int count) throws IOException {
        byte[] bytes = in.readNBytes(count);
        if (bytes.length < count) {
            throw new EOFException("the server closed the connection");
        }
        return new String(bytes, ISO_8859_1);
    }

    /** All that comes until the server closes. */
    public String rest() throws IOException {
        return new String(in.readAllBytes(), ISO_8859_1);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
