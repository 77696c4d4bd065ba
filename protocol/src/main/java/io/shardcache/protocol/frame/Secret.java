package io.shardcache.protocol.frame;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The SipHash key that a cluster and its clients share. It never shows its content. */
public final class Secret {
    public static final int KEY_BYTES = 16;

    final long low;
    final long high;

    private Secret(byte[] text) {
        ByteBuffer key = ByteBuffer.wrap(Arrays.copyOf(text, KEY_BYTES)).order(ByteOrder.LITTLE_ENDIAN);
        low = key.getLong();
        high = key.getLong();
    }

    /** The text in UTF-8, cut or zero-padded to 16 bytes; null for no text, which means no signing. */
    public static @Nullable Secret of(@Nullable String text) {
        return text == null || text.isEmpty() ? null : new Secret(text.getBytes(UTF_8));
    }

    /** A number that only holders of the secret can compute. Unlike a message, its input never starts with a command. */
    public long derive(String purpose) {
        return Hashing.sipHash24(low, high).hashString("\0" + purpose, UTF_8).asLong();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Secret secret && low == secret.low && high == secret.high;
    }

    @Override
    public int hashCode() {
        return Long.hashCode(derive("hash code"));
    }

    @Override
    public String toString() {
        return "(secret)";
    }
}
