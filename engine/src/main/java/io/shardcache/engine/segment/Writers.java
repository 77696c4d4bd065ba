package io.shardcache.engine.segment;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;
import java.util.function.IntPredicate;

/** The records of a segment's writers, as they lie in its header. A record is named by its place. */
final class Writers {
    static final int MAX = 256;
    static final int RECORD_BYTES = 40;
    static final int NONE = -1;

    private static final int SESSION_AT = 16;
    private static final int STORED_AT = 24;
    private static final int SEEN_AT = 32;

    /** In place of the time at which a temporary writer was last heard. */
    private static final long KEPT = 0;

    private ByteBuffer table;

    Writers(byte[] records) {
        table = ByteBuffer.wrap(records);
    }

    byte[] bytes() {
        return table.array();
    }

    int count() {
        return table.capacity() / RECORD_BYTES;
    }

    int find(UUID writer) {
        return find(place -> field(place, 0) == writer.getMostSignificantBits()
                && field(place, Long.BYTES) == writer.getLeastSignificantBits());
    }

    int findSession(long session) {
        return find(place -> session(place) == session);
    }

    long session(int place) {
        return field(place, SESSION_AT);
    }

    /** How many of its bytes are in whole events. */
    long stored(int place) {
        return field(place, STORED_AT);
    }

    int add(UUID writer) {
        int place = count();
        table = ByteBuffer.wrap(Arrays.copyOf(bytes(), table.capacity() + RECORD_BYTES));
        set(place, 0, writer.getMostSignificantBits());
        set(place, Long.BYTES, writer.getLeastSignificantBits());
        return place;
    }

    void begin(int place, long session, boolean isTemporary, long now) {
        set(place, SESSION_AT, session);
        set(place, SEEN_AT, isTemporary ? now : KEPT);
    }

    void advance(int place, long storedBytes, long now) {
        set(place, STORED_AT, stored(place) + storedBytes);
        if (field(place, SEEN_AT) != KEPT) {
            set(place, SEEN_AT, now);
        }
    }

    /** Removes the temporary writers that were last heard before that time. */
    void removeSilent(long since) {
        for (int place = count() - 1; place >= 0; place--) {
            if (field(place, SEEN_AT) != KEPT && field(place, SEEN_AT) < since) {
                remove(place);
            }
        }
    }

    void remove(int place) {
        System.arraycopy(bytes(), (count() - 1) * RECORD_BYTES, bytes(), place * RECORD_BYTES, RECORD_BYTES);
        table = ByteBuffer.wrap(Arrays.copyOf(bytes(), table.capacity() - RECORD_BYTES));
    }

    private int find(IntPredicate isWanted) {
        for (int place = 0; place < count(); place++) {
            if (isWanted.test(place)) {
                return place;
            }
        }
        return NONE;
    }

    private long field(int place, int at) {
        return table.getLong(place * RECORD_BYTES + at);
    }

    private void set(int place, int at, long value) {
        table.putLong(place * RECORD_BYTES + at, value);
    }
}
