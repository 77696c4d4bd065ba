package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.shardcache.node.ShardcacheNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import org.slf4j.LoggerFactory;

/** A real node for fuzzers. Whatever one of its doors is sent, it must end the exchange in order, and log no error. */
final class DoorFuzzing {
    static final int REDIS_PORT = freePort();
    static final int MEMCACHED_PORT = freePort();

    private static final int TIMEOUT_MILLIS = 15_000;
    private static final ListAppender<ILoggingEvent> LOG = new ListAppender<>();

    static {
        LOG.start();
        ((Logger) LoggerFactory.getLogger("io.shardcache.doors")).addAppender(LOG);
        try {
            ShardcacheNode.builder()
                    .me("127.0.0.1:0")
                    .set("workers", "1")
                    .set("max-value-size", "200k")
                    .set("max-memory", "16m")
                    .set("redis", "127.0.0.1:" + REDIS_PORT)
                    .set("memcached", "127.0.0.1:" + MEMCACHED_PORT)
                    .start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private DoorFuzzing() {}

    /** Gives all that is answered. The input's first byte chooses where the rest is cut in two. */
    static ByteBuffer exchange(int port, byte[] input) {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoTimeout(TIMEOUT_MILLIS);
            socket.setTcpNoDelay(true);
            int cut = Math.min(input.length, 1 + (input[0] & 0xff));
            socket.getOutputStream().write(input, 1, cut - 1);
            socket.getOutputStream().write(input, cut, input.length - cut);
            socket.shutdownOutput();
            byte[] replies = socket.getInputStream().readAllBytes();
            // A reset leaves no socket waiting, of which there would soon be too many.
            socket.setSoLinger(true, 0);
            synchronized (LOG) {
                checkState(
                        LOG.list.stream().noneMatch(line -> line.getLevel().equals(Level.ERROR)),
                        "the node has logged %s",
                        LOG.list);
                LOG.list.clear();
            }
            return ByteBuffer.wrap(replies);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static String line(ByteBuffer replies) {
        StringBuilder line = new StringBuilder();
        for (byte next = replies.get(); next != '\n'; next = replies.get()) {
            line.append((char) (next & 0xff));
        }
        checkState(line.charAt(line.length() - 1) == '\r', "a bare line feed");
        return line.substring(0, line.length() - 1);
    }

    static void skipValue(ByteBuffer replies, int size) {
        checkState(
                line(replies.position(replies.position() + size)).isEmpty(),
                "a value of another size than its head says");
    }

    private static int freePort() {
        try (ServerSocket probe = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return probe.getLocalPort();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
