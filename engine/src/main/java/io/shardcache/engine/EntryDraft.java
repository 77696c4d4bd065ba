package io.shardcache.engine;

import static java.util.Objects.requireNonNull;

import com.google.common.math.LongMath;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.ValueTag;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Stamps;
import io.shardcache.store.Write;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A working copy of one key, within one call of the store. Operations change it, and it then becomes one write. */
final class EntryDraft {
    /** The memory store keeps no later one. */
    private static final long LATEST_DEADLINE = (1L << 48) - 1;

    private static final Reply NO_ROOM_FOR_A_LEASE =
            new Reply.Failure(ErrorCode.BUSY, "too many keys are being loaded");

    private final Key key;
    private final @Nullable Entry stored;
    private final StoreCommands node;

    /** Null while the value is the stored one, which may not even be loaded. */
    private byte @Nullable [] newValue;

    private boolean exists;
    private boolean isChanged;
    private boolean usesLease;
    private boolean hasGuardFailed;
    private boolean isCostly;
    private long deadline;
    private long version;
    private long createdAt;
    private long number;

    EntryDraft(Key key, @Nullable Entry stored, StoreCommands node) {
        this.key = key;
        this.stored = stored;
        this.node = node;
        if (stored != null) {
            exists = true;
            deadline = stored.deadline();
            version = stored.version();
            createdAt = stored.createdAt();
        }
    }

    /**
     * Gives a result, or a failure that has changed nothing. The result's bytes may be the store's, and the next call may
     * move them.
     */
    Reply apply(Operation operation) {
        Returns returns = operation.returns();
        boolean existed = exists;
        number = 0;
        ByteBuffer bytes = returns.has(Returns.VALUE_BEFORE) ? range(returns) : Reply.Result.noBytes();
        boolean isApplied = !hasGuardFailed && holds(operation.condition());
        if (operation.change().kind() == Change.Kind.GUARD) {
            isApplied &= !exists || deadline == operation.change().amount();
            hasGuardFailed = !isApplied;
        } else if (isApplied && operation.change().kind() == Change.Kind.SCRIPT) {
            return runScript(operation);
        } else if (isApplied && operation.change().kind() == Change.Kind.LEASE) {
            LoadLeases.Grant grant = node.requestLease(key, operation.change());
            if (grant == LoadLeases.Grant.NO_ROOM) {
                return NO_ROOM_FOR_A_LEASE;
            }
            isApplied = grant == LoadLeases.Grant.GRANTED;
        } else if (isApplied && !operation.isReadOnly()) {
            Reply failure = change(operation.change());
            if (failure != null) {
                return failure;
            }
            isApplied = (exists && expire(operation.expiry(), !existed))
                    || operation.change().kind() != Change.Kind.NONE;
            // The holder's own lease outlasts the update, which the store may repeat.
            usesLease = operation.condition().kind() == Condition.Kind.LEASE_IS;
            if (isChanged && !usesLease) {
                node.leases.revoke(key);
            }
        }
        return new Reply.Result(
                isApplied,
                existed,
                number,
                exists && returns.parts() != 0 ? metadata(returns) : null,
                returns.has(Returns.VALUE_AFTER) ? range(returns) : bytes);
    }

    /** Whether it has run a script, or copied a large value to change a part of it. */
    boolean isCostly() {
        return isCostly;
    }

    /** Null if nothing has changed. */
    @Nullable
    Write toWrite() {
        if (!isChanged || !exists) {
            return isChanged ? Write.REMOVAL : null;
        }
        node.stamps.written(createdAt, version);
        return new Write(
                newValue != null ? newValue : concatenate(value(), Reply.Result.noBytes()),
                deadline,
                version,
                createdAt);
    }

    /** Takes 0 for a missing key. Version 1 always needs a new creation time, or a version that wraps round would repeat a stamp. */
    static long versionAfter(long version) {
        return version == Entry.MAX_VERSION ? 1 : version + 1;
    }

    private boolean holds(Condition condition) {
        return switch (condition.kind()) {
            case ALWAYS -> true;
            case ABSENT -> !exists;
            case PRESENT -> exists;
            case VALUE_IS -> exists && value().equals(ByteBuffer.wrap(condition.value()));
            case TAG_IS -> exists && tag() == condition.number();
            case STAMP_IS -> exists && Stamps.of(createdAt, version) == condition.number();
            case LEASE_IS -> !usesLease && node.holdsLease(key, condition.number());
        };
    }

    /** Returns why it cannot be made, or null. */
    private @Nullable Reply change(Change change) {
        return switch (change.kind()) {
            case NONE, LEASE, GUARD, SCRIPT -> null;
            case DELETE -> {
                delete();
                yield null;
            }
            case PUT -> put(change.value());
            case INCREMENT, DECREMENT, INCREMENT_STRICT, INCREMENT_FLOAT, INCREMENT_UNSIGNED, DECREMENT_UNSIGNED ->
                count(change);
            case APPEND -> splice(exists ? size() : 0, 0, change.value());
            case PREPEND -> splice(change.amount(), 0, change.value());
            case OVERWRITE -> splice(change.amount(), change.value().length, change.value());
        };
    }

    private void delete() {
        exists = false;
        isChanged = true;
    }

    private @Nullable Reply put(byte[] value) {
        if (value.length > node.maxValueBytes) {
            return StoreCommands.TOO_LARGE;
        }
        version = versionAfter(exists ? version : 0);
        if (version == 1) {
            createdAt = node.stamps.creationTime(key, node.clock.millis());
            deadline = exists ? deadline : Entry.NEVER;
        }
        newValue = value;
        exists = true;
        isChanged = true;
        return null;
    }

    private @Nullable Reply count(Change change) {
        if (exists && size() > Count.MAX_BYTES) {
            return Count.failure(change, false);
        }
        try {
            Count count = Count.of(change, exists ? concatenate(value(), Reply.Result.noBytes()) : null);
            number = count.number();
            return put(count.value());
        } catch (NumberFormatException | ArithmeticException e) {
            return Count.failure(change, e instanceof ArithmeticException);
        }
    }

    /** Puts the part in place of so many bytes at the offset. */
    private @Nullable Reply splice(long offset, int replacedBytes, byte[] part) {
        ByteBuffer old = value();
        long kept = Math.max(0, old.remaining() - Math.max(0, offset) - replacedBytes);
        if (offset < 0 || offset > node.maxValueBytes - part.length - kept) {
            return StoreCommands.TOO_LARGE;
        }
        byte[] value = new byte[(int) (offset + part.length + kept)];
        isCostly |= value.length > Peers.SMALL_BYTES;
        old.get(old.position(), value, 0, (int) Math.min(offset, old.remaining()));
        System.arraycopy(part, 0, value, (int) offset, part.length);
        old.get(old.limit() - (int) kept, value, value.length - (int) kept, (int) kept);
        return put(value);
    }

    private Reply runScript(Operation script) {
        // If the value has to be loaded, the store must hear of that from here, and not through the interpreter.
        value();
        isCostly = true;
        EntryDraft before = new EntryDraft(key, stored, node);
        before.takeStateOf(this);
        Reply reply = node.scripts.run(script, this::apply);
        if (reply instanceof Reply.Failure) {
            takeStateOf(before);
        }
        return reply;
    }

    private void takeStateOf(EntryDraft other) {
        newValue = other.newValue;
        exists = other.exists;
        isChanged = other.isChanged;
        deadline = other.deadline;
        version = other.version;
        createdAt = other.createdAt;
    }

    /** Returns whether the expiry's conditions held. The version stays, since the value does. */
    private boolean expire(Expiry expiry, boolean isNew) {
        long wanted = switch (expiry.kind()) {
            case KEEP -> deadline;
            case NEVER -> Entry.NEVER;
            case AFTER -> clamp(LongMath.saturatedAdd(node.clock.millis(), expiry.millis()));
            case AT -> clamp(expiry.millis());
        };
        if (expiry.onlyIf() != 0 && (expiry.onlyIf() & ~conditionsThatHold(wanted, isNew)) != 0) {
            return false;
        }
        if (wanted != deadline) {
            deadline = wanted;
            isChanged = true;
            if (wanted != Entry.NEVER && wanted <= node.clock.millis()) {
                delete();
            }
        }
        return true;
    }

    private int conditionsThatHold(long wanted, boolean isNew) {
        int order = Long.compare(
                wanted == Entry.NEVER ? Long.MAX_VALUE : wanted, deadline == Entry.NEVER ? Long.MAX_VALUE : deadline);
        return (isNew ? Expiry.IF_NEW : 0)
                | (deadline == Entry.NEVER ? Expiry.IF_UNSET : Expiry.IF_SET)
                | (order > 0 ? Expiry.IF_LATER : 0)
                | (order < 0 ? Expiry.IF_EARLIER : 0);
    }

    private Reply.Metadata metadata(Returns returns) {
        return new Reply.Metadata(
                size(),
                version,
                node.millisLeft(deadline),
                deadline,
                returns.has(Returns.STAMP) ? node.stamps.show(key, createdAt, version) : 0,
                returns.has(Returns.TAG) ? tag() : 0);
    }

    private ByteBuffer range(Returns returns) {
        ByteBuffer value = value();
        int from = (int) Math.min(returns.offset(), value.remaining());
        return value.slice(value.position() + from, (int) Math.min(returns.length(), value.remaining() - from));
    }

    /** Empty for a missing key. */
    private ByteBuffer value() {
        return !exists
                ? Reply.Result.noBytes()
                : newValue != null
                        ? ByteBuffer.wrap(newValue)
                        : requireNonNull(stored).value();
    }

    private int size() {
        return newValue != null ? newValue.length : requireNonNull(stored).valueBytes();
    }

    private long tag() {
        return newValue != null ? ValueTag.of(value()) : requireNonNull(stored).valueTag(ValueTag::of);
    }

    private static long clamp(long deadline) {
        return Longs.constrainToRange(deadline, 1, LATEST_DEADLINE);
    }

    private static byte[] concatenate(ByteBuffer front, ByteBuffer back) {
        return ByteBuffer.allocate(front.remaining() + back.remaining())
                .put(front)
                .put(back)
                .array();
    }
}
