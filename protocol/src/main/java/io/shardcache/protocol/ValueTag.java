package io.shardcache.protocol;

import java.nio.ByteBuffer;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/** Tells values apart by their content alone. Two checksums that processors compute make 64 bits, and are no defence against a forger. */
public final class ValueTag {
    private ValueTag() {}

    /** Leaves the buffer's position alone. */
    public static long of(ByteBuffer value) {
        CRC32C high = new CRC32C();
        CRC32 low = new CRC32();
        high.update(value.duplicate());
        low.update(value.duplicate());
        return high.getValue() << Integer.SIZE | low.getValue();
    }
}
