package io.shardcache.doors.redis;

import io.shardcache.protocol.SweepCursor;

/**
 * A sweep's cursor as the one number that SCAN has. From the top, it holds the shard, the low bits of the ring's epoch, whether the
 * position is scaled, and the position. Up to 64 shards keep it below 2^53, for clients that hold it in a double.
 */
final class ScanCursor {
    private static final int SHARD_BITS = 10;

    static final int MAX_SHARDS = 1 << SHARD_BITS;

    private static final int POSITION_BITS = 40;
    private static final long SCALED = 1L << POSITION_BITS;
    private static final int EPOCH_SHIFT = POSITION_BITS + 1;
    private static final int EPOCH_BITS = 6;
    private static final int EPOCH_MASK = (1 << EPOCH_BITS) - 1;
    private static final int SHARD_SHIFT = EPOCH_SHIFT + EPOCH_BITS;

    /** A database's positions have 63 bits. Rounding one down may show a key twice, and never skips one. */
    private static final int SCALE = Long.SIZE - 1 - POSITION_BITS;

    private ScanCursor() {}

    static long encode(SweepCursor cursor) {
        if (cursor.isEnd()) {
            return 0;
        }
        // Position 0 goes as a scaled one, since the number 0 would tell the client that the scan is over.
        long position = cursor.position() > 0 && cursor.position() < SCALED
                ? cursor.position()
                : SCALED | cursor.position() >>> SCALE;
        return (long) (cursor.ringEpoch() & EPOCH_MASK) << EPOCH_SHIFT
                | (long) cursor.shard() << SHARD_SHIFT
                | position;
    }

    /** A cursor of any other ring starts over, since keys may have moved behind it. */
    static SweepCursor decode(long number, int ringEpoch) {
        if (number >>> SHARD_SHIFT >= MAX_SHARDS || (number >>> EPOCH_SHIFT & EPOCH_MASK) != (ringEpoch & EPOCH_MASK)) {
            return SweepCursor.START;
        }
        long position = number & (SCALED - 1);
        return new SweepCursor(
                ringEpoch, (int) (number >>> SHARD_SHIFT), (number & SCALED) == 0 ? position : position << SCALE);
    }
}
