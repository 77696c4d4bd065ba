package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** Through the memcached door, in its text protocol. */
final class MemcachedRegister implements Register, SharedKeys {
    private final DoorSocket socket;

    MemcachedRegister(IntSupplier anyPort) {
        socket = new DoorSocket(anyPort);
    }

    @Override
    public @Nullable Seen read(String key) throws IOException {
        return socket.call(("gets " + key + "\r\n").getBytes(ISO_8859_1), in -> {
                    List<String> head = Splitter.on(' ').splitToList(firstLine(in));
                    if (head.get(0).equals("END")) {
                        return Optional.<Seen>empty();
                    }
                    String value = DoorSocket.take(in, Integer.parseInt(head.get(3)));
                    checkState(
                            DoorSocket.line(in).isEmpty() && DoorSocket.line(in).equals("END"),
                            "a reply without its end");
                    return Optional.of(new Seen(value.getBytes(ISO_8859_1), head.get(4)));
                })
                .orElse(null);
    }

    @Override
    public boolean replace(String key, @Nullable Seen seen, byte[] value) throws IOException {
        String head = key + " 0 0 " + value.length;
        return call((seen == null ? "add " + head : "cas " + head + " " + seen.token()) + "\r\n"
                        + new String(value, ISO_8859_1))
                .equals("STORED");
    }

    @Override
    public long increment(String key) throws IOException {
        String reply = call("incr " + key + " 1");
        if (!reply.equals("NOT_FOUND")) {
            return Long.parseLong(reply);
        }
        return replace(key, null, new byte[] {'1'}) ? 1 : increment(key);
    }

    @Override
    public boolean lock(String key, String token) throws IOException {
        return replace(key, null, token.getBytes(ISO_8859_1));
    }

    /** A write that has expired already is a delete on condition. */
    @Override
    public boolean unlock(String key, String token) throws IOException {
        Seen held = read(key);
        return held != null
                && new String(held.value(), ISO_8859_1).equals(token)
                && call("cas " + key + " 0 -1 0 " + held.token() + "\r\n").equals("STORED");
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private String call(String request) throws IOException {
        return socket.call((request + "\r\n").getBytes(ISO_8859_1), MemcachedRegister::firstLine);
    }

    private static String firstLine(InputStream in) throws IOException {
        String line = DoorSocket.line(in);
        if (line.startsWith("SERVER_ERROR ")) {
            throw line.startsWith("SERVER_ERROR not applied") ? new NotApplied(line) : new IOException(line);
        }
        checkState(!line.contains("ERROR"), "%s", line);
        return line;
    }
}
