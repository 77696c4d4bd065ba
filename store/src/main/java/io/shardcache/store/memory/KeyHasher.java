package io.shardcache.store.memory;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.random.RandomGenerator;

/** A fast 64-bit hash. Its random seeds keep clients from choosing keys that collide. */
final class KeyHasher {
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private final long first;
    private final long second;
    private final long third;

    KeyHasher(RandomGenerator random) {
        first = random.nextLong();
        second = random.nextLong();
        third = random.nextLong() | 1;
    }

    long hash(int keyspace, byte[] key, int length) {
        long state = fold(first ^ (length << Byte.SIZE | keyspace), third);
        int at = 0;
        for (; length - at > 2 * Long.BYTES; at += 2 * Long.BYTES) {
            state = fold(word(key, at) ^ second, word(key, at + Long.BYTES) ^ state);
        }
        long low = 0;
        long high = 0;
        if (length >= Long.BYTES) {
            low = word(key, Math.min(at, length - Long.BYTES));
            high = word(key, length - Long.BYTES);
        } else {
            for (; at < length; at++) {
                low = low << Byte.SIZE | (key[at] & 0xff);
            }
        }
        return fold(fold(low ^ second, high ^ state) ^ first, third);
    }

    static long word(byte[] bytes, int at) {
        return (long) WORD.get(bytes, at);
    }

    /** Both halves of the 128-bit product, so that every input bit reaches every output bit. */
    private static long fold(long left, long right) {
        return Math.multiplyHigh(left, right) ^ (left * right);
    }
}
