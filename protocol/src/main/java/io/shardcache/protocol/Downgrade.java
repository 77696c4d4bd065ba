package io.shardcache.protocol;

import org.jspecify.annotations.Nullable;

/** Says an operation to a node of the first release, with a basic command that does the same and tells as much. */
public final class Downgrade {
    private static final int TOLD_BY_A_READ =
            Returns.EXISTED | Returns.METADATA | Returns.VALUE_BEFORE | Returns.VALUE_AFTER;

    private Downgrade() {}

    /** Null if no basic command fits. */
    public static @Nullable Operation of(Operation operation) {
        Expiry expiry = operation.expiry();
        if (operation.keyspace() != 0 || !isInSeconds(expiry)) {
            return null;
        }
        Change change = operation.change();
        return switch (change.kind()) {
            case NONE -> operation.isReadOnly() ? read(operation) : null;
            case PUT -> expiry.onlyIf() == 0 ? put(operation) : null;
            case DELETE -> delete(operation);
            case INCREMENT, DECREMENT -> count(operation);
            default -> null;
        };
    }

    /** The reply to a command that {@link #of} has given, as that to the operation itself, whose range begins at the offset. */
    public static Reply resultOf(long offset, Reply reply) {
        if (reply instanceof Reply.Value value) {
            int size = (int) offset + value.bytes().remaining() + value.bytesLeft();
            return new Reply.Result(
                    true,
                    true,
                    0,
                    new Reply.Metadata(size, value.version(), value.ttlMillis(), 0, 0, 0),
                    value.bytes());
        } else if (reply instanceof Reply.Counter counter) {
            return new Reply.Result(true, false, counter.value(), null, Reply.Result.noBytes());
        } else if (reply instanceof Reply.Status status) {
            boolean isApplied = status == Reply.Status.OK || status == Reply.Status.MISSING;
            return new Reply.Result(isApplied, status == Reply.Status.EXISTS, 0, null, Reply.Result.noBytes());
        }
        return reply;
    }

    private static boolean isInSeconds(Expiry expiry) {
        return expiry.cacheMillis() == 0
                && switch (expiry.kind()) {
                    case KEEP, NEVER -> true;
                    case AFTER ->
                        expiry.millis() > 0
                                && expiry.millis() % 1000 == 0
                                && expiry.millis() / 1000 <= Limits.MAX_UNSIGNED_INT;
                    case AT -> false;
                };
    }

    private static @Nullable Operation read(Operation read) {
        Returns returns = read.returns();
        // A range that begins past the end does not tell the value's size.
        if (read.condition().kind() != Condition.Kind.ALWAYS
                || returns.has(~TOLD_BY_A_READ)
                || (returns.offset() > 0 && returns.has(Returns.METADATA))) {
            return null;
        }
        return BasicCommands.range(
                Opcode.GET_OFFSET, read.key(), returns.offset(), returns.hasValue() ? returns.length() : 0);
    }

    private static @Nullable Operation put(Operation put) {
        Condition condition = put.condition();
        long ttl = BasicCommands.ttlOf(put.expiry());
        boolean keepsTtl = ttl == BasicCommands.KEEP_TTL;
        byte[] value = put.change().value();
        if (put.returns().has(condition.kind() == Condition.Kind.ABSENT ? ~Returns.EXISTED : ~0)) {
            return null;
        }
        return switch (condition.kind()) {
            case ALWAYS -> keepsTtl ? null : BasicCommands.put(Opcode.SET, put.key(), value, ttl, 0);
            case ABSENT -> BasicCommands.put(Opcode.ADD, put.key(), value, keepsTtl ? 0 : ttl, 0);
            case VALUE_IS -> BasicCommands.swap(put.key(), condition.value(), value, ttl, 0);
            case TAG_IS ->
                keepsTtl ? null : BasicCommands.ifTag(Opcode.SET_IF_TAG, put.key(), condition.number(), value, ttl);
            case PRESENT, STAMP_IS, LEASE_IS -> null;
        };
    }

    private static @Nullable Operation delete(Operation delete) {
        if (delete.returns().has(~0)) {
            return null;
        }
        return switch (delete.condition().kind()) {
            case ALWAYS -> (Operation) BasicCommands.onKey(Opcode.DELETE, delete.key());
            case TAG_IS ->
                BasicCommands.ifTag(
                        Opcode.DELETE_IF_TAG, delete.key(), delete.condition().number(), new byte[0], 0);
            default -> null;
        };
    }

    private static @Nullable Operation count(Operation count) {
        Expiry expiry = count.expiry();
        Change change = count.change();
        if (count.condition().kind() != Condition.Kind.ALWAYS
                || count.returns().has(~Returns.NUMBER)
                || (expiry.kind() != Expiry.Kind.KEEP && expiry.onlyIf() != Expiry.IF_NEW)) {
            return null;
        }
        return BasicCommands.count(
                change.kind() == Change.Kind.INCREMENT ? Opcode.INCREMENT : Opcode.DECREMENT,
                count.key(),
                change.amount(),
                change.initial(),
                Math.max(0, BasicCommands.ttlOf(expiry)),
                0,
                false);
    }
}
