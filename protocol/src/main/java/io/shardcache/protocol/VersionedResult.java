package io.shardcache.protocol;

import java.nio.ByteBuffer;
import java.util.UUID;

/**
 * How an entry stands after a versioned command. It travels as a {@link Reply.Value}, so that a large one is bounded like any other.
 *
 * @param isConflict whether the command's condition failed
 * @param ttl the seconds left
 * @param createdAt in seconds since 1970, as is the next
 * @param value empty after a write that succeeded
 */
public record VersionedResult(
        boolean isConflict,
        long version,
        long ttl,
        long createdAt,
        long expiresAt,
        long modifiedAtMillis,
        UUID originator,
        ByteBuffer value) {
    static final int HEAD_BYTES = 1 + 3 * Integer.BYTES + Long.BYTES + Ids.BYTES;

    /** Its value shares the reply's bytes. */
    public static VersionedResult of(Reply.Value reply) {
        ByteBuffer in = reply.bytes().duplicate();
        return new VersionedResult(
                in.get() != 0,
                reply.version(),
                VersionedTerms.unsigned(in),
                VersionedTerms.unsigned(in),
                VersionedTerms.unsigned(in),
                in.getLong(),
                Ids.read(in),
                in.slice());
    }

    /** A copy, or the size that it would need. A result without a value always fits. */
    public Reply toReply(int maxBytes) {
        int size = HEAD_BYTES + value.remaining();
        if (size > maxBytes && value.hasRemaining()) {
            return new Reply.Oversize(size);
        }
        ByteBuffer out = ByteBuffer.allocate(size).put((byte) (isConflict ? 1 : 0));
        out.putInt((int) ttl).putInt((int) createdAt).putInt((int) expiresAt).putLong(modifiedAtMillis);
        return new Reply.Value(Ids.write(out, originator).put(value.duplicate()).flip(), 0, version, 0);
    }
}
