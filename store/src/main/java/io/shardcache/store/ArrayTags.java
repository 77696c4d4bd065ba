package io.shardcache.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.nio.ByteBuffer;
import java.util.function.ToLongFunction;

/** The {@linkplain Entry#valueTag tags} of large values on the heap. Such an array never changes, and its tag goes when it does. */
public final class ArrayTags {
    private static final Cache<byte[], Long> BY_IDENTITY =
            Caffeine.newBuilder().executor(Runnable::run).weakKeys().build();

    private ArrayTags() {}

    public static long of(byte[] value, ToLongFunction<ByteBuffer> function) {
        return value.length < Entry.MIN_BYTES_TO_KEEP_TAG
                ? compute(value, function)
                : BY_IDENTITY.get(value, bytes -> compute(bytes, function));
    }

    private static long compute(byte[] value, ToLongFunction<ByteBuffer> function) {
        return function.applyAsLong(ByteBuffer.wrap(value));
    }
}
