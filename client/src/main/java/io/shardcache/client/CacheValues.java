package io.shardcache.client;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A cache's codec, whose failures name the key. */
record CacheValues<V>(String cache, ValueCodec<V> codec) {
    byte[] encode(String key, V value) {
        requireNonNull(value, "a cache holds no null");
        try {
            return requireNonNull(codec.encode(value), "the codec gave null");
        } catch (Exception e) {
            throw new CodecException("encode", cache, key, e);
        }
    }

    byte @Nullable [] encodeNullable(String key, @Nullable V value) {
        return value == null ? null : encode(key, value);
    }

    V decode(String key, byte[] bytes) {
        try {
            return requireNonNull(codec.decode(bytes), "the codec gave null");
        } catch (Exception e) {
            throw new CodecException("decode", cache, key, e);
        }
    }

    @Nullable
    V decodeNullable(String key, Optional<byte[]> bytes) {
        return bytes.isPresent() ? decode(key, bytes.get()) : null;
    }

    @Nullable
    Stamped<V> decodeStamped(String key, Optional<Stamped<byte[]>> found) {
        return found.map(entry -> new Stamped<>(decode(key, entry.value()), entry.stamp()))
                .orElse(null);
    }

    Map<String, byte[]> encodeAll(Map<String, ? extends V> values) {
        Map<String, byte[]> encoded = new LinkedHashMap<>();
        values.forEach((key, value) -> encoded.put(key, encode(key, value)));
        return encoded;
    }

    Map<String, V> decodeAll(Map<String, byte[]> found) {
        Map<String, V> decoded = new LinkedHashMap<>();
        found.forEach((key, bytes) -> decoded.put(key, decode(key, bytes)));
        return decoded;
    }
}
