package io.shardcache.protocol;

import java.nio.ByteBuffer;

/**
 * How far a sweep has come. No node keeps anything for it.
 *
 * @param ringEpoch the ring that the sweep goes by. Under a later ring it starts over, since keys may have moved behind it
 * @param shard the shard's place in that ring's list, or -1 when the sweep is over
 * @param position in the order of that shard's keys. A primary that has another order sends the sweep back to its start
 */
public record SweepCursor(int ringEpoch, int shard, long position) {
    public static final SweepCursor START = new SweepCursor(0, 0, 0);

    static final int BYTES = 2 * Integer.BYTES + Long.BYTES;

    static SweepCursor read(ByteBuffer in) {
        return new SweepCursor(in.getInt(), in.getInt(), in.getLong());
    }

    ByteBuffer write(ByteBuffer out) {
        return out.putInt(ringEpoch).putInt(shard).putLong(position);
    }

    public boolean isEnd() {
        return shard < 0;
    }

    /** Whether the step that was given that cursor, and gave this one, began the sweep anew. */
    public boolean restarts(SweepCursor previous) {
        return ringEpoch != previous.ringEpoch || (shard == 0 && position == 0);
    }
}
