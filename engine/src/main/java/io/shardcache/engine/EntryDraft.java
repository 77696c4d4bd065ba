package io.shardcache.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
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

    private static final int MAX_DIGITS_AND_SIGN = 20;
    private static final Reply NOT_A_NUMBER =
            new Reply.Failure(ErrorCode.NOT_A_NUMBER, "the value is not a 64-bit decimal number, or would overflow");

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
        boolean isApplied = holds(operation.condition());
        if (isApplied && operation.change().kind() == Change.Kind.LEASE) {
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
            case NONE, LEASE -> null;
            case DELETE -> {
                delete();
                yield null;
            }
            case PUT -> put(change.value());
            case INCREMENT, DECREMENT -> count(change);
            case APPEND -> join(value(), ByteBuffer.wrap(change.value()));
            case PREPEND -> join(ByteBuffer.wrap(change.value()), value());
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
        // A version that wraps round would repeat a stamp too.
        if (!exists || version == Entry.MAX_VERSION) {
            createdAt = node.stamps.creationTime(key, node.clock.millis());
            deadline = exists ? deadline : Entry.NEVER;
            version = 0;
        }
        version++;
        newValue = value;
        exists = true;
        isChanged = true;
        return null;
    }

    private @Nullable Reply count(Change change) {
        if (exists && size() > MAX_DIGITS_AND_SIGN) {
            return NOT_A_NUMBER;
        }
        try {
            long before = exists ? Long.parseLong(ISO_8859_1.decode(value()).toString()) : change.initial();
            number = change.kind() == Change.Kind.INCREMENT
                    ? Math.addExact(before, change.amount())
                    : Math.subtractExact(before, change.amount());
        } catch (NumberFormatException | ArithmeticException e) {
            return NOT_A_NUMBER;
        }
        return put(Long.toString(number).getBytes(ISO_8859_1));
    }

    private @Nullable Reply join(ByteBuffer front, ByteBuffer back) {
        return (long) front.remaining() + back.remaining() > node.maxValueBytes
                ? StoreCommands.TOO_LARGE
                : put(concatenate(front, back));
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
