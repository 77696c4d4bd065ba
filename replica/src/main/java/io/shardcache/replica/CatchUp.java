package io.shardcache.replica;

import io.shardcache.protocol.ring.Address;
import org.jspecify.annotations.Nullable;

/**
 * How the full copy for a migration's newcomer stands, as the primary sees it.
 *
 * @param trouble why it makes no progress; null if it does, or is done
 */
public record CatchUp(
        Address node,
        long entriesSent,
        long bytesSent,
        @Nullable String trouble,
        boolean isOutOfMemory) {}
