package io.shardcache.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.reflect.Type;
import java.nio.ByteBuffer;

/**
 * Turns a cache's values into bytes and back. It must be thread-safe. Whatever it throws becomes a {@link CodecException}.
 *
 * @param <V> the type of the values
 */
public interface ValueCodec<V> {
    /** One direction of a codec. */
    interface Conversion<A, B> {
        B apply(A input) throws Exception;
    }

    /** The cache keeps the array. */
    byte[] encode(V value) throws Exception;

    /** The codec may keep the array. */
    V decode(byte[] bytes) throws Exception;

    /** For example {@code ValueCodec.of(mapper::writeValueAsBytes, bytes -> mapper.readValue(bytes, User.class))}. */
    static <V> ValueCodec<V> of(Conversion<V, byte[]> encoder, Conversion<byte[], V> decoder) {
        return new ValueCodec<>() {
            @Override
            public byte[] encode(V value) throws Exception {
                return encoder.apply(value);
            }

            @Override
            public V decode(byte[] bytes) throws Exception {
                return decoder.apply(bytes);
            }
        };
    }

    static ValueCodec<byte[]> bytes() {
        return of(byte[]::clone, bytes -> bytes);
    }

    /** UTF-8. Bytes that are not do not decode. */
    static ValueCodec<String> text() {
        return of(
                text -> text.getBytes(UTF_8),
                bytes -> UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString());
    }

    /** Decimal text, as {@link ShardcacheClient#increment(String, long)} keeps it. */
    static ValueCodec<Long> longs() {
        return of(number -> number.toString().getBytes(UTF_8), bytes -> Long.valueOf(new String(bytes, UTF_8)));
    }

    /** Decimal text. */
    static ValueCodec<Double> doubles() {
        return of(number -> number.toString().getBytes(UTF_8), bytes -> Double.valueOf(new String(bytes, UTF_8)));
    }

    /**
     * JSON, by the application's Jackson 3 or else its Jackson 2, with the modules that it has. Unknown properties are
     * ignored, so that two versions of an application can share a cache.
     *
     * @throws IllegalStateException if there is no Jackson
     */
    static <V> ValueCodec<V> json(Class<V> type) {
        return JsonCodecs.of(type);
    }

    /** The same for a generic type, such as that of Jackson's {@code TypeReference.getType()}. */
    static <V> ValueCodec<V> json(Type type) {
        return JsonCodecs.of(type);
    }
}
