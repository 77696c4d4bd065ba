package io.shardcache.protocol.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import java.util.stream.LongStream;

/** Consistent hashing that agrees with libchash, and so with every stock client, on the owner of each key. */
public final class Ring {
    private static final int POINTS_PER_LABEL = 200;
    private static final int SEED = 0xbc9f1d34;
    private static final int MULTIPLIER = 0xc6a4a793;
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

    private final long[] points;
    private final int[] owners;
    private final boolean hasOneLabel;

    public Ring(List<String> labels) {
        Comparator<Integer> byLabel = Comparator.comparing(labels::get);
        // Where two labels meet on a point the smaller wins, so that the order of the list does not matter.
        NavigableMap<Long, Integer> ring = new TreeMap<>();
        for (int owner = 0; owner < labels.size(); owner++) {
            for (int point = 0; point < POINTS_PER_LABEL; point++) {
                long hash = hash((point + labels.get(owner)).getBytes(UTF_8));
                ring.merge(hash, owner, BinaryOperator.minBy(byLabel));
            }
        }
        points = Longs.toArray(ring.keySet());
        owners = Ints.toArray(ring.values());
        hasOneLabel = labels.size() == 1;
    }

    /** The position, among the labels given, of the one that owns the key. */
    public int ownerOf(byte[] key) {
        return hasOneLabel ? 0 : ownerOfHash(hash(key));
    }

    /** The same for a place on the ring, from 0 up to 2^32. */
    public int ownerOfHash(long hash) {
        return owners[firstPointAfter(points, hash)];
    }

    LongStream points() {
        return Arrays.stream(points);
    }

    static int firstPointAfter(long[] points, long hash) {
        int found = Arrays.binarySearch(points, hash);
        int firstGreater = found >= 0 ? found + 1 : -found - 1;
        return firstGreater == points.length ? 0 : firstGreater;
    }

    /** LevelDB's 32-bit hash, unsigned. */
    static long hash(byte[] data) {
        int hash = SEED ^ (data.length * MULTIPLIER);
        int at = 0;
        for (; data.length - at >= Integer.BYTES; at += Integer.BYTES) {
            hash = (hash + (int) WORD.get(data, at)) * MULTIPLIER;
            hash ^= hash >>> 16;
        }
        if (at < data.length) {
            for (int shift = 0; at < data.length; at++, shift += 8) {
                hash += (data[at] & 0xff) << shift;
            }
            hash *= MULTIPLIER;
            hash ^= hash >>> 24;
        }
        return Integer.toUnsignedLong(hash);
    }
}
