package io.shardcache.bench.load;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.shardcache.protocol.frame.Secret;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A server on loopback, and how to speak to it. */
public record Endpoint(
        Protocol protocol, int port, @Nullable String secret) {
    private static final int KEY_BYTES = 16;

    public static byte[] key(int number) {
        return ("key:" + Long.toString(1_000_000_000_000L + number).substring(1)).getBytes(US_ASCII);
    }

    /** A value starts with its key, so that a reply for another key is noticed. */
    public static byte[] value(byte[] key, int bytes) {
        byte[] value = Arrays.copyOf(key, bytes);
        Arrays.fill(value, KEY_BYTES, bytes, (byte) '.');
        return value;
    }

    void add(Batch.Builder batch, int keyNumber, int valueBytes, boolean isGet) {
        byte[] key = key(keyNumber);
        protocol.add(batch, key, value(key, valueBytes), isGet, Secret.of(secret));
        batch.endRequest();
    }
}
