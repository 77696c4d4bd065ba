package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Ids;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.VersionedResult;
import io.shardcache.protocol.VersionedTerms;
import io.shardcache.store.Entry;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What a versioned command does to its entry, and what it answers. An entry lives through the whole of its last second. */
final class VersionedUpdate implements Update {
    private static final ByteBuffer NO_VALUE = ByteBuffer.allocate(0).asReadOnlyBuffer();
    private static final Reply UNREADABLE =
            new Reply.Failure(ErrorCode.REFUSED, "the entry is in a format that this version does not know");

    private final Command.Versioned command;
    private final VersionedTerms terms;
    private final int maxReplyBytes;
    private final long nowMillis;
    private final long now;
    private Reply reply = Reply.Status.MISSING;

    /** An entry's version, and its times in seconds. */
    private record Life(long version, long createdAt, long expiresAt) {
        static Life of(Entry entry) {
            long expiresAt = entry.deadline() == Entry.NEVER ? Limits.MAX_UNSIGNED_INT : entry.deadline() / 1000 - 1;
            return new Life(entry.version(), entry.createdAt() / 1000, expiresAt);
        }

        Life lastingUntil(long second) {
            return new Life(version, createdAt, Math.max(expiresAt, second));
        }

        Life withVersion(long other) {
            return new Life(other, createdAt, expiresAt);
        }

        Write storing(VersionedValue value) {
            return new Write(value.toBytes(), SECONDS.toMillis(expiresAt + 1), version, SECONDS.toMillis(createdAt));
        }
    }

    VersionedUpdate(Command.Versioned command, int maxReplyBytes, long nowMillis) {
        this.command = command;
        this.maxReplyBytes = maxReplyBytes;
        this.nowMillis = nowMillis;
        terms = command.terms();
        now = nowMillis / 1000;
    }

    /** By the last call of {@link #apply}. Without any, the key is missing. */
    Reply reply() {
        return reply;
    }

    @Override
    public @Nullable Write apply(@Nullable Entry current) {
        if (current == null) {
            return onMissing(null);
        }
        if (current.isLost() && command.opcode() == Opcode.VERSIONED_DESTROY) {
            return write(new Life(1, now, after(VersionedValue.MEMORY_SECONDS)), Ids.NONE, null);
        } else if (current.isLost() && command.opcode() == Opcode.VERSIONED_SET && terms.version() == 0) {
            return onMissing(null);
        }
        VersionedValue stored = VersionedValue.read(current.value());
        if (stored == null) {
            return answer(UNREADABLE);
        }
        Life life = Life.of(current);
        VersionedValue.Applied earlier = stored.find(terms.requestId(), command.opcode());
        if (earlier != null) {
            return answer(
                    command.opcode() == Opcode.VERSIONED_DESTROY
                            ? Reply.Status.OK
                            : result(false, life.withVersion(earlier.version()), stored.asSeenBy(earlier), NO_VALUE));
        }
        return stored.isDestroyed() ? onMissing(stored) : onLive(life, stored);
    }

    private @Nullable Write onMissing(@Nullable VersionedValue tombstone) {
        return switch (command.opcode()) {
            case VERSIONED_CREATE, VERSIONED_SET ->
                write(
                        new Life(
                                1,
                                terms.createdAt() == 0 ? now : terms.createdAt(),
                                after(terms.ttl() == 0 ? terms.defaultTtl() : terms.ttl())),
                        terms.requestId(),
                        tombstone);
            case VERSIONED_DESTROY -> answer(Reply.Status.OK);
            default -> answer(Reply.Status.MISSING);
        };
    }

    private @Nullable Write onLive(Life life, VersionedValue stored) {
        Life longer = life.lastingUntil(after(terms.ttl()));
        return switch (command.opcode()) {
            case VERSIONED_GET -> answer(result(false, life, stored, stored.payload()));
            case VERSIONED_EXTEND -> {
                reply = result(false, longer, stored, stored.payload());
                yield longer.equals(life) || reply instanceof Reply.Oversize ? null : longer.storing(stored);
            }
            case VERSIONED_CREATE -> answer(Reply.Status.EXISTS);
            case VERSIONED_DESTROY ->
                write(
                        new Life(life.version(), life.createdAt(), after(VersionedValue.MEMORY_SECONDS)),
                        stored.originator(),
                        stored);
            default ->
                isConflict(life, stored)
                        ? answer(result(true, life, stored, stored.payload()))
                        : write(
                                longer.withVersion(life.version() % Entry.MAX_VERSION + 1),
                                stored.originator(),
                                stored);
        };
    }

    private boolean isConflict(Life life, VersionedValue stored) {
        return terms.version() != 0
                && (terms.version() < life.version()
                        || (terms.createdAt() != 0 && terms.createdAt() != life.createdAt())
                        || (!terms.originator().equals(Ids.NONE)
                                && !terms.originator().equals(stored.originator())));
    }

    private Write write(Life life, UUID originator, @Nullable VersionedValue before) {
        boolean destroys = command.opcode() == Opcode.VERSIONED_DESTROY;
        VersionedValue.Applied applied =
                new VersionedValue.Applied(terms.requestId(), command.opcode().code(), life.version(), now);
        VersionedValue value = new VersionedValue(
                destroys,
                originator,
                nowMillis,
                VersionedValue.remembering(applied, before),
                destroys ? NO_VALUE : ByteBuffer.wrap(command.value()));
        reply = destroys ? Reply.Status.OK : result(false, life, value, NO_VALUE);
        return life.storing(value);
    }

    private @Nullable Write answer(Reply withoutAChange) {
        reply = withoutAChange;
        return null;
    }

    private Reply result(boolean isConflict, Life life, VersionedValue stored, ByteBuffer value) {
        return new VersionedResult(
                        isConflict,
                        life.version(),
                        Math.max(0, life.expiresAt() - now),
                        life.createdAt(),
                        life.expiresAt(),
                        stored.modifiedAtMillis(),
                        stored.originator(),
                        value)
                .toReply(maxReplyBytes);
    }

    private long after(long seconds) {
        return Math.min(Limits.MAX_UNSIGNED_INT, now + seconds);
    }
}
