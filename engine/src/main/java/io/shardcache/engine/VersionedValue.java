package io.shardcache.engine;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Ids;
import io.shardcache.protocol.Opcode;
import io.shardcache.store.Entry;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What a versioned entry stores: its payload, and the ids of its latest writes. Those go wherever the entry goes, so a
 * repeat is known after a failover, a migration or a restart too.
 *
 * @param isDestroyed whether only the ids are left
 * @param writes the latest first
 */
record VersionedValue(
        boolean isDestroyed, UUID originator, long modifiedAtMillis, List<Applied> writes, ByteBuffer payload) {
    /** How long a write is remembered after later ones, or after it destroyed the entry. */
    static final int MEMORY_SECONDS = 30;

    private static final int FORMAT = 1;
    private static final int MAX_WRITES = 16;
    private static final int HEAD_BYTES = 3 + Ids.BYTES + Long.BYTES;
    private static final int APPLIED_BYTES = Ids.BYTES + 1 + 2 * Integer.BYTES;

    /**
     * A write that took effect.
     *
     * @param command the code of its opcode
     * @param version the one that it made
     */
    record Applied(UUID requestId, int command, long version, long atSecond) {}

    /** Shares the stored bytes. Null if they are not of a format that this version knows. */
    static @Nullable VersionedValue read(ByteBuffer stored) {
        ByteBuffer in = stored.slice();
        if (in.remaining() < HEAD_BYTES || in.get() != FORMAT) {
            return null;
        }
        boolean isDestroyed = in.get() != 0;
        UUID originator = Ids.read(in);
        long modifiedAt = in.getLong();
        int count = in.get() & 0xff;
        if (in.remaining() < count * APPLIED_BYTES) {
            return null;
        }
        List<Applied> writes = new ArrayList<>(count);
        while (writes.size() < count) {
            writes.add(new Applied(
                    Ids.read(in),
                    in.get() & 0xff,
                    Integer.toUnsignedLong(in.getInt()),
                    Integer.toUnsignedLong(in.getInt())));
        }
        return new VersionedValue(isDestroyed, originator, modifiedAt, writes, in.slice());
    }

    /** Whether the entry is only what a destroyed one has left behind. */
    static boolean isTombstone(Entry entry) {
        VersionedValue value =
                entry.key().keyspace() == Command.Versioned.KEYSPACE && !entry.isLost() ? read(entry.value()) : null;
        return value != null && value.isDestroyed;
    }

    /** The writes to remember after this one. */
    static List<Applied> remembering(Applied latest, @Nullable VersionedValue before) {
        List<Applied> writes = new ArrayList<>(List.of(latest));
        for (Applied earlier : before == null ? List.<Applied>of() : before.writes) {
            if (writes.size() < MAX_WRITES && latest.atSecond - earlier.atSecond <= MEMORY_SECONDS) {
                writes.add(earlier);
            }
        }
        return writes;
    }

    @Nullable
    Applied find(UUID requestId, Opcode opcode) {
        for (Applied write : writes) {
            if (write.requestId.equals(requestId) && write.command == opcode.code()) {
                return write;
            }
        }
        return null;
    }

    /** A write of an earlier life must not be told this life's originator, with which its conditions would pass. */
    VersionedValue asSeenBy(Applied write) {
        boolean hasEnded = writes.subList(0, writes.indexOf(write)).stream()
                .anyMatch(later -> later.command == Opcode.VERSIONED_DESTROY.code());
        return hasEnded ? new VersionedValue(isDestroyed, write.requestId, modifiedAtMillis, writes, payload) : this;
    }

    byte[] toBytes() {
        ByteBuffer out = ByteBuffer.allocate(HEAD_BYTES + writes.size() * APPLIED_BYTES + payload.remaining());
        Ids.write(out.put((byte) FORMAT).put((byte) (isDestroyed ? 1 : 0)), originator)
                .putLong(modifiedAtMillis)
                .put((byte) writes.size());
        for (Applied write : writes) {
            Ids.write(out, write.requestId)
                    .put((byte) write.command)
                    .putInt((int) write.version)
                    .putInt((int) write.atSecond);
        }
        return out.put(payload.duplicate()).array();
    }
}
