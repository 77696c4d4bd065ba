package io.shardcache.protocol;

/**
 * Four choices on one key, which are carried out atomically where the key lives.
 *
 * @param opcode says how it travels and what shape its reply has. {@link Opcode#OPERATE} can say everything, and is answered
 *     with a {@link Reply.Result}; {@link BasicCommands} makes those with other opcodes
 */
public record Operation(
        Opcode opcode, int keyspace, byte[] key, Condition condition, Change change, Expiry expiry, Returns returns)
        implements Command.Keyed {
    /** One that changes nothing and asks for nothing yet. */
    public static Operation on(int keyspace, byte[] key) {
        return new Operation(
                Opcode.OPERATE, keyspace, key, Condition.ALWAYS, Change.NONE, Expiry.KEEP, Returns.NOTHING);
    }

    public Operation when(Condition other) {
        return new Operation(opcode, keyspace, key, other, change, expiry, returns);
    }

    public Operation changing(Change other) {
        return new Operation(opcode, keyspace, key, condition, other, expiry, returns);
    }

    public Operation expiring(Expiry other) {
        return new Operation(opcode, keyspace, key, condition, change, other, returns);
    }

    public Operation returning(Returns other) {
        return new Operation(opcode, keyspace, key, condition, change, expiry, other);
    }

    @Override
    public boolean isReadOnly() {
        return (change.kind() == Change.Kind.NONE || change.kind() == Change.Kind.GUARD)
                && expiry.kind() == Expiry.Kind.KEEP;
    }

    @Override
    public boolean readsValue() {
        return returns.hasValue();
    }

    @Override
    public int largestValueBytes() {
        return Math.max(condition.value().length, change.value().length);
    }

    @Override
    public long sizeInBytes() {
        return (long) key.length + condition.value().length + change.value().length;
    }

    @Override
    public boolean runsScript() {
        return change.kind() == Change.Kind.SCRIPT;
    }
}
