package io.shardcache.bench.soak;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Keys as one door shows them. A call that fails throws an {@link IOException} or a {@link ShardcacheException}. */
interface Register extends AutoCloseable {
    /** A value, and whatever this door needs to replace just that one. */
    record Seen(byte[] value, String token) {}

    /** Null for a miss. */
    @Nullable
    Seen read(String key) throws IOException;

    /** Writes only if the key still is as it was seen, so that a write in doubt cannot land after a later one. Returns whether it wrote. */
    boolean replace(String key, @Nullable Seen seen, byte[] value) throws IOException;

    @Override
    void close() throws IOException;
}
