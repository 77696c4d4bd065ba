package io.shardcache.protocol;

import java.nio.ByteBuffer;
import java.util.UUID;

/**
 * What a versioned command asks for besides its key and value. Times are in seconds, and a number that is absent is 0.
 *
 * @param requestId a write that is repeated with it is applied once
 * @param ttl the entry lives at least this long from now on
 * @param defaultTtl for a new entry, without the other
 * @param createdAt of a new entry; with a version, also what the stored one must be
 * @param version makes an update conditional: it fails if the stored version is higher
 * @param originator with a version, the id that must have created the entry, unless it is {@link Ids#NONE}
 */
public record VersionedTerms(UUID requestId, long ttl, long defaultTtl, long createdAt, long version, UUID originator) {
    static final int BYTES = 2 * Ids.BYTES + 4 * Integer.BYTES;

    static VersionedTerms read(ByteBuffer in) {
        return new VersionedTerms(Ids.read(in), unsigned(in), unsigned(in), unsigned(in), unsigned(in), Ids.read(in));
    }

    ByteBuffer write(ByteBuffer out) {
        Ids.write(out, requestId)
                .putInt((int) ttl)
                .putInt((int) defaultTtl)
                .putInt((int) createdAt)
                .putInt((int) version);
        return Ids.write(out, originator);
    }

    static long unsigned(ByteBuffer in) {
        return Integer.toUnsignedLong(in.getInt());
    }
}
