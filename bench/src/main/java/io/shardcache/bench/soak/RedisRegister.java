package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.Arrays;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** Through the Redis door, in database 1. Writes are scripts. */
final class RedisRegister implements Register, SharedKeys {
    private static final String REPLACE =
            "if (redis.call('get', KEYS[1]) or '') ~= ARGV[1] then return 0 end redis.call('set', KEYS[1], ARGV[2]) return 1";
    private static final String UNLOCK =
            "if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) end return 0";
    private static final String MISS = "$-1";

    private final DoorSocket socket;

    RedisRegister(IntSupplier anyPort) {
        socket = new DoorSocket(anyPort);
    }

    @Override
    public @Nullable Seen read(String key) throws IOException {
        String reply = call("get", key);
        return reply.equals(MISS) ? null : new Seen(reply.substring(1).getBytes(ISO_8859_1), reply.substring(1));
    }

    @Override
    public boolean replace(String key, @Nullable Seen seen, byte[] value) throws IOException {
        return call("eval", REPLACE, "1", key, seen == null ? "" : seen.token(), new String(value, ISO_8859_1))
                .equals(":1");
    }

    @Override
    public long increment(String key) throws IOException {
        return Long.parseLong(call("incr", key).substring(1));
    }

    @Override
    public boolean lock(String key, String token) throws IOException {
        return call("set", key, token, "nx").equals("+OK");
    }

    @Override
    public boolean unlock(String key, String token) throws IOException {
        return call("eval", UNLOCK, "1", key, token).equals(":1");
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    /** A value comes with {@code =} before it. */
    private String call(String... arguments) throws IOException {
        StringBuilder request = new StringBuilder("select 1\r\n*" + arguments.length + "\r\n");
        Arrays.stream(arguments)
                .forEach(argument -> request.append("$" + argument.length() + "\r\n" + argument + "\r\n"));
        return socket.call(request.toString().getBytes(ISO_8859_1), in -> {
            checkState(DoorSocket.line(in).equals("+OK"), "SELECT has failed");
            String line = DoorSocket.line(in);
            if (line.startsWith("-TRYAGAIN ") || line.startsWith("-UNCERTAIN ")) {
                throw line.startsWith("-TRYAGAIN ") ? new NotApplied(line) : new IOException(line);
            }
            checkState(!line.startsWith("-"), "%s", line);
            return line.startsWith("$") && !line.equals(MISS)
                    ? "=" + DoorSocket.take(in, Integer.parseInt(line.substring(1))) + DoorSocket.line(in)
                    : line;
        });
    }
}
