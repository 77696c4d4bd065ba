package io.shardcache.node.runtime;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.base.Stopwatch;
import com.google.common.collect.Iterators;
import com.google.common.io.Closer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.RequestWriter;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.Address;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The requests of a {@link WarmUp}. The JVM leaves out of its compiled code each branch that it has not seen taken, and compiles anew
 * when one is. So they vary in all the ways that real ones do.
 */
final class WarmUpLoad implements Closeable {
    private static final int[] DEPTHS = {1, 32, 1, 3, 32, 1, 100, 32};
    private static final int BATCHES = 32;
    private static final int KEYS = 4000;
    private static final int TIMEOUT_MILLIS = 2000;
    private static final int MAX_BYTES_AFTER_THE_MARK = 32;

    /** Each batch ends with a SET and a GET of this, as key and as value. So no reply needs to be parsed. */
    private static final String MARK = "end-of-batch";

    private enum Verb {
        GET,
        SET,
        SET_WITH_TTL,
        DELETE
    }

    private interface Format {
        void write(ByteBuf out, Verb verb, String key, String value);
    }

    private record Caller(Socket socket, Iterator<byte[]> batches) {}

    private final List<Caller> callers = new ArrayList<>();
    private final SplittableRandom random = new SplittableRandom(1);
    private final byte[] replies = new byte[64 * 1024];

    void connect(Map<String, Address> doors, @Nullable Secret secret) throws IOException {
        for (Dialect dialect : List.of(Dialect.V1, Dialect.NATIVE)) {
            connect(
                    doors.get(ShardcacheDoor.NAME),
                    (out, verb, key, value) -> RequestWriter.write(
                            new FrameWriter(out::ensureWritable, secret),
                            dialect,
                            secret == null ? Signing.NONE : Signing.SIMPLE,
                            Envelope.NONE,
                            commandFor(verb, key.getBytes(US_ASCII), value.getBytes(US_ASCII))));
        }
        connect(doors.get(RedisSettings.REDIS.key()), WarmUpLoad::writeRedis);
        connect(doors.get(MemcachedDoor.MEMCACHED.key()), WarmUpLoad::writeMemcached);
    }

    void run(Duration length) throws IOException {
        for (Stopwatch time = Stopwatch.createStarted(); time.elapsed().compareTo(length) < 0; ) {
            for (Caller caller : callers) {
                caller.socket.getOutputStream().write(caller.batches.next());
            }
            for (Caller caller : callers) {
                awaitMark(caller.socket.getInputStream());
            }
        }
    }

    @Override
    public void close() throws IOException {
        try (Closer closer = Closer.create()) {
            callers.forEach(caller -> closer.register(caller.socket));
        }
    }

    private void connect(@Nullable Address door, Format format) throws IOException {
        for (int connection = 0; door != null && connection < 4; connection++) {
            List<byte[]> batches = IntStream.range(0, BATCHES)
                    .mapToObj(unused -> batch(format))
                    .toList();
            Socket socket = new Socket(Proxy.NO_PROXY);
            callers.add(new Caller(socket, Iterators.cycle(batches)));
            socket.connect(new InetSocketAddress(door.host(), door.port()), TIMEOUT_MILLIS);
            socket.setSoTimeout(TIMEOUT_MILLIS);
            socket.setTcpNoDelay(true);
        }
    }

    private byte[] batch(Format format) {
        ByteBuf out = Unpooled.buffer();
        for (int left = DEPTHS[random.nextInt(DEPTHS.length)]; left > 1; left--) {
            int choice = random.nextInt(400);
            int key = random.nextInt(KEYS);
            Verb verb =
                    choice == 0 ? Verb.DELETE : choice < 20 ? Verb.SET_WITH_TTL : choice < 120 ? Verb.SET : Verb.GET;
            format.write(out, verb, "k".repeat(key % 40) + key, "v".repeat(key % 500 == 0 ? 20_000 : 20 + key % 200));
        }
        format.write(out, Verb.SET, MARK, MARK);
        format.write(out, Verb.GET, MARK, "");
        return ByteBufUtil.getBytes(out);
    }

    private void awaitMark(InputStream in) throws IOException {
        String tail = "";
        while (!tail.contains(MARK)) {
            int size = in.read(replies);
            if (size < 0) {
                throw new EOFException("the connection was closed");
            }
            int kept = Math.min(size, MARK.length() + MAX_BYTES_AFTER_THE_MARK);
            tail = tail.substring(Math.max(0, tail.length() - MARK.length()))
                    .concat(new String(replies, size - kept, kept, ISO_8859_1));
        }
    }

    private static Command commandFor(Verb verb, byte[] key, byte[] value) {
        return switch (verb) {
            case GET -> BasicCommands.onKey(Opcode.GET, key);
            case SET -> BasicCommands.put(Opcode.SET, key, value, 0, 0);
            case SET_WITH_TTL -> BasicCommands.put(Opcode.SET, key, value, 1, 0);
            case DELETE -> BasicCommands.onKey(Opcode.DELETE, key);
        };
    }

    private static void writeRedis(ByteBuf out, Verb verb, String key, String value) {
        List<String> words = switch (verb) {
            case GET -> List.of("GET", key);
            case SET -> List.of("SET", key, value);
            case SET_WITH_TTL -> List.of("SET", key, value, "EX", "1");
            case DELETE -> List.of("DEL", key);
        };
        out.writeCharSequence("*" + words.size() + "\r\n", US_ASCII);
        words.forEach(word -> out.writeCharSequence("$" + word.length() + "\r\n" + word + "\r\n", US_ASCII));
    }

    private static void writeMemcached(ByteBuf out, Verb verb, String key, String value) {
        String request = switch (verb) {
            case GET -> "get " + key;
            case SET, SET_WITH_TTL ->
                "set " + key + (verb == Verb.SET ? " 0 0 " : " 0 1 ") + value.length() + "\r\n" + value;
            case DELETE -> "delete " + key;
        };
        out.writeCharSequence(request + "\r\n", US_ASCII);
    }
}
