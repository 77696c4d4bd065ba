package io.shardcache.protocol.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Longs;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;

/** Consistent hashing that agrees with libchash, and so with every stock client, on the owner of each key. */
public final class Ring {
    private static final int POINTS_PER_LABEL = 200;
    private static final int RANK_BITS = 31;
    private static final int SEED = 0xbc9f1d34;
    private static final int MULTIPLIER = 0xc6a4a793;
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

    private final long[] points;
    private final int[] owners;
    private final boolean hasOneLabel;

    public Ring(List<String> labels) {
        // A migration's switch builds rings on the serving threads, so this sorts plain numbers: a point, then its
        // label's rank.
        List<String> ranked = labels.stream().sorted().toList();
        long[] all = new long[labels.size() * POINTS_PER_LABEL];
        for (int at = 0; at < all.length; at++) {
            int rank = at / POINTS_PER_LABEL;
            String name = Integer.toString(at % POINTS_PER_LABEL).concat(ranked.get(rank));
            all[at] = hash(name.getBytes(UTF_8)) << RANK_BITS | rank;
        }
        Arrays.sort(all);
        int[] ownerByRank = ranked.stream().mapToInt(labels::indexOf).toArray();
        int[] allOwners = new int[all.length];
        int count = 0;
        for (long each : all) {
            // Where two labels meet on a point the smaller wins, so that the order of the list does not matter.
            if (count == 0 || all[count - 1] != each >>> RANK_BITS) {
                allOwners[count] = ownerByRank[(int) (each & ((1L << RANK_BITS) - 1))];
                all[count++] = each >>> RANK_BITS;
            }
        }
        points = Arrays.copyOf(all, count);
        owners = Arrays.copyOf(allOwners, count);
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

    /** The points of both rings, in order and each once. */
    long[] pointsWith(Ring other) {
        long[] all = Longs.concat(points, other.points);
        Arrays.sort(all);
        int count = 0;
        for (long point : all) {
            if (count == 0 || all[count - 1] != point) {
                all[count++] = point;
            }
        }
        return Arrays.copyOf(all, count);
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
