package io.shardcache.store.memory;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A stripe's open-addressed table from a key's hash to its entry's place.
 *
 * <p>A slot holds 28 bits of the hash (its tag) and a 36-bit location. A tag's home slot rises with the tag, whatever
 * the table's size. So a resize never reads a key, and a range of tags is a run of slots, which gives scans a cursor
 * that survives resizes.
 *
 * <p>After the slots come the ghosts: fingerprints of keys that were evicted before they were used.
 */
final class Index {
    static final int TAG_BITS = 28;
    static final long TAG_COUNT = 1L << TAG_BITS;
    static final int MIN_CAPACITY = 32;
    static final int NONE = -1;

    private static final int LOCATION_BITS = Long.SIZE - TAG_BITS;
    private static final int MAX_GUESS_PROBES = 16;
    private static final int MAX_CAPACITY = 1 << 27;
    /** No entry is at location 0, since segment ids start at 1. */
    private static final long EMPTY = 0;

    private final ByteBuffer table;
    private final int capacity;
    private int size;

    Index(ByteBuffer table) {
        this.table = table;
        this.capacity = table.capacity() / (Long.BYTES + 1);
        for (int at = 0; at < table.capacity(); at += Long.BYTES) {
            table.putLong(at, EMPTY);
        }
    }

    static int bytesFor(int capacity) {
        return capacity * (Long.BYTES + 1);
    }

    static int tagOf(long hash) {
        return (int) (hash >>> LOCATION_BITS);
    }

    ByteBuffer table() {
        return table;
    }

    int size() {
        return size;
    }

    boolean isFull() {
        return size >= capacity - capacity / 5;
    }

    boolean canGrow() {
        return capacity < MAX_CAPACITY;
    }

    boolean isSparse() {
        return capacity > MIN_CAPACITY && size < capacity / 8;
    }

    /** A capacity that leaves the table a little over half full; a multiple of 8. */
    int idealCapacity() {
        return (int) Math.max(MIN_CAPACITY, Math.min(MAX_CAPACITY, (size * 15L / 8 + 7) & ~7));
    }

    int first(int tag) {
        return matchFrom(home(tag), tag);
    }

    /** The next slot with the same tag as the one at {@code slot}, or {@link #NONE}. */
    int next(int slot, int tag) {
        return matchFrom(after(slot), tag);
    }

    long prefetch(int tag) {
        return get(home(tag));
    }

    /** Where a tag's entry probably is, or 0. Safe while the table changes. */
    long guessLocation(int tag) {
        for (int slot = home(tag), probes = 0; probes < MAX_GUESS_PROBES; slot = after(slot), probes++) {
            long packed = get(slot);
            if (packed == EMPTY || tagOf(packed) == tag) {
                return locationOf(packed);
            }
        }
        return 0;
    }

    long location(int slot) {
        return locationOf(get(slot));
    }

    void relocate(int slot, int tag, long location) {
        set(slot, (long) tag << LOCATION_BITS | location);
    }

    /** The slot of an entry that is known to be in the table. */
    int slotOf(int tag, long location) {
        for (int slot = first(tag); slot != NONE; slot = next(slot, tag)) {
            if (location(slot) == location) {
                return slot;
            }
        }
        throw new IllegalStateException("a live entry is missing from the index");
    }

    void insert(int tag, long location) {
        int slot = home(tag);
        while (get(slot) != EMPTY) {
            slot = after(slot);
        }
        relocate(slot, tag, location);
        size++;
    }

    /** Shifts later slots back into the gap, so that the table needs no tombstones. */
    void remove(int slot) {
        int gap = slot;
        for (int at = after(gap); get(at) != EMPTY; at = after(at)) {
            if (distance(home(tagOf(get(at))), at) >= distance(gap, at)) {
                set(gap, get(at));
                gap = at;
            }
        }
        set(gap, EMPTY);
        size--;
    }

    void copyTo(Index other) {
        for (int slot = 0; slot < capacity; slot++) {
            long packed = get(slot);
            if (packed != EMPTY) {
                other.insert(tagOf(packed), locationOf(packed));
            }
        }
    }

    /** The end of the range of tags that starts at {@code fromTag} and covers about this many slots. */
    long rangeEnd(long fromTag, int slots) {
        return Math.min(TAG_COUNT, fromTag + Math.max(1, TAG_COUNT * slots / capacity));
    }

    /** The slots' contents for a range of tags, in the order of tags. Unpack with {@link #tagOf} and {@link #locationOf}. */
    long[] range(long fromTag, long toTag) {
        int slot = home((int) fromTag);
        int homes = home((int) (toTag - 1)) - slot + 1;
        long[] found = new long[homes];
        int count = 0;
        for (int seen = 0; seen < capacity && (seen < homes || get(slot) != EMPTY); seen++, slot = after(slot)) {
            long packed = get(slot);
            if (packed != EMPTY && tagOf(packed) >= fromTag && tagOf(packed) < toTag) {
                found = count < found.length ? found : Arrays.copyOf(found, 2 * count);
                // Slots are nearly in order already.
                int at = count++;
                for (; at > 0 && tagOf(found[at - 1]) > tagOf(packed); at--) {
                    found[at] = found[at - 1];
                }
                found[at] = packed;
            }
        }
        return Arrays.copyOf(found, count);
    }

    static long locationOf(long packed) {
        return packed & ((1L << LOCATION_BITS) - 1);
    }

    void rememberGhost(long hash) {
        table.putShort(ghostAt(hash), fingerprint(hash));
    }

    boolean isGhost(long hash) {
        return table.getShort(ghostAt(hash)) == fingerprint(hash);
    }

    private int ghostAt(long hash) {
        return capacity * Long.BYTES + (home(tagOf(hash)) & ~1);
    }

    private static short fingerprint(long hash) {
        return (short) ((hash >>> 16) | 1);
    }

    private int matchFrom(int start, int tag) {
        for (int slot = start; ; slot = after(slot)) {
            long packed = get(slot);
            if (packed == EMPTY) {
                return NONE;
            }
            if (tagOf(packed) == tag) {
                return slot;
            }
        }
    }

    private int home(int tag) {
        return (int) (((long) tag * capacity) >>> TAG_BITS);
    }

    private int after(int slot) {
        return slot + 1 == capacity ? 0 : slot + 1;
    }

    private int distance(int from, int to) {
        return to >= from ? to - from : to + capacity - from;
    }

    private long get(int slot) {
        return table.getLong(slot * Long.BYTES);
    }

    private void set(int slot, long packed) {
        table.putLong(slot * Long.BYTES, packed);
    }
}
