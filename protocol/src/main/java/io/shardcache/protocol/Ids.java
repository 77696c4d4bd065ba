package io.shardcache.protocol;

import java.nio.ByteBuffer;
import java.util.UUID;

/** Request ids as 16 bytes. Zeros stand for none. */
public final class Ids {
    public static final int BYTES = 16;
    public static final UUID NONE = new UUID(0, 0);

    private Ids() {}

    public static UUID read(ByteBuffer in) {
        return new UUID(in.getLong(), in.getLong());
    }

    public static ByteBuffer write(ByteBuffer out, UUID id) {
        return out.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
    }
}
