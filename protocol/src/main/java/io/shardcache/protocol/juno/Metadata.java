package io.shardcache.protocol.juno;

import java.net.InetSocketAddress;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A message's metadata fields. A number that is absent is 0.
 *
 * @param createdAt in seconds since 1970, as is the next
 * @param originator the id of the request that created the record
 */
public record Metadata(
        long ttl,
        long version,
        long createdAt,
        long expiresAt,
        @Nullable UUID requestId,
        long modifiedAtNanos,
        @Nullable UUID originator,
        long handlingMillis,
        @Nullable Source source,
        @Nullable String correlationId) {
    /** Who sent a request, in its own words. */
    public record Source(String application, InetSocketAddress address) {}

    public static Metadata ofRequest(@Nullable UUID requestId) {
        return new Metadata(0, 0, 0, 0, requestId, 0, null, 0, null, null);
    }
}
