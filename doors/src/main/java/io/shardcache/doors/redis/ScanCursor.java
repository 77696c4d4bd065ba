package io.shardcache.doors.redis;

import io.shardcache.protocol.SweepCursor;

/**
 * A sweep's cursor as the one number that SCAN has. From the top, it holds the low bits of the ring's epoch, the shard, whether the
 * position is scaled, and the position. The first 512 epochs keep it below 2^53, for clients that hold it in a double.
 */
final class ScanCursor {
    private static final int SHARD_BITS = 10;

    static final int MAX_SHARDS = 1 << SHARD_BITS;

    private static final int POSITION_BITS = 33;
    private static final long SCALED = 1L << POSITION_BITS;
    private static final int SHARD_SHIFT = POSITION_BITS + 1;
    private static final int EPOCH_SHIFT = SHARD_SHIFT + SHARD_BITS;
    private static final int EPOCH_MASK = (1 << (Long.SIZE - 1 - EPOCH_SHIFT)) - 1;

    /** A database's positions have 63 bits. Rounding one down may show a key twice, and never skips one. */
    private static final int SCALE = Long.SIZE - 1 - POSITION_BITS;

    private ScanCursor() {}

    static long encode(SweepCursor cursor) {
        if (cursor.isEnd()) {
            return 0;
        }
        long position = cursor.position() < SCALED ? cursor.position() : SCALED | cursor.position() >>> SCALE;
        return (long) (cursor.ringEpoch() & EPOCH_MASK) << EPOCH_SHIFT
                | (long) cursor.shard() << SHARD_SHIFT
                | position;
    }

    /** A cursor of any other ring starts over, since keys may have moved behind it. */
    static SweepCursor decode(long number, int ringEpoch) {
        if (number >>> EPOCH_SHIFT != (ringEpoch & EPOCH_MASK)) {
            return SweepCursor.START;
        }
        long position = number & (SCALED - 1);
        return new SweepCursor(
                ringEpoch,
                (int) (number >>> SHARD_SHIFT) & (MAX_SHARDS - 1),
                (number & SCALED) == 0 ? position : position << SCALE);
    }
}
