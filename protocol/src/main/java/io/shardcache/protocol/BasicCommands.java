package io.shardcache.protocol;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

/** The operations that have opcodes of their own, which every release knows. TTLs are in seconds, and 0 means none. */
public final class BasicCommands {
    /** In place of a TTL: the entry's deadline stays. */
    public static final long KEEP_TTL = -1;

    private static final Returns VALUE = Returns.of(Returns.VALUE_AFTER | Returns.METADATA);
    private static final Returns EXISTENCE = Returns.of(Returns.EXISTED);
    private static final Returns NUMBER = Returns.of(Returns.NUMBER);

    private BasicCommands() {}

    /** GET, GET_ASYNC, EXISTS, TOUCH, DELETE or EVICT. */
    public static Command.Keyed onKey(Opcode opcode, byte[] key) {
        return switch (opcode) {
            case TOUCH, EVICT -> new Command.CacheHint(opcode, key);
            case DELETE -> new Operation(opcode, 0, key, Condition.ALWAYS, Change.DELETE, Expiry.KEEP, Returns.NOTHING);
            default -> read(opcode, key, opcode == Opcode.EXISTS ? EXISTENCE : VALUE);
        };
    }

    /** GET_OFFSET, or GET_TAGGED, whose reply has the whole value's {@link ValueTag} for a version. */
    public static Operation range(Opcode opcode, byte[] key, long offset, long length) {
        return read(
                opcode,
                key,
                new Returns(VALUE.parts() | (opcode == Opcode.GET_TAGGED ? Returns.TAG : 0), offset, length));
    }

    /** SET or ADD. */
    public static Operation put(Opcode opcode, byte[] key, byte[] value, long ttl, long cacheTtl) {
        return write(
                opcode, key, opcode == Opcode.ADD ? Condition.ABSENT : Condition.ALWAYS, value, expiry(ttl, cacheTtl));
    }

    public static Operation swap(byte[] key, byte[] expected, byte[] value, long ttl, long cacheTtl) {
        return write(Opcode.CAS, key, Condition.valueIs(expected), value, expiry(ttl, cacheTtl));
    }

    /** SET_IF_TAG, or DELETE_IF_TAG, which ignores the value and the TTL. */
    public static Operation ifTag(Opcode opcode, byte[] key, long tag, byte[] value, long ttl) {
        return opcode == Opcode.SET_IF_TAG
                ? write(opcode, key, Condition.tagIs(tag), value, expiry(ttl, 0))
                : new Operation(opcode, 0, key, Condition.tagIs(tag), Change.DELETE, Expiry.KEEP, Returns.NOTHING);
    }

    /**
     * INCREMENT or DECREMENT. The initial value and the TTL apply to a missing key. The bare form has only a key, and stock
     * dialects answer it with a status in place of the number.
     */
    public static Operation count(
            Opcode opcode, byte[] key, long amount, long initial, long ttl, long cacheTtl, boolean isBare) {
        return new Operation(
                opcode,
                0,
                key,
                Condition.ALWAYS,
                opcode == Opcode.INCREMENT ? Change.increment(amount, initial) : Change.decrement(amount, initial),
                expiry(ttl, cacheTtl).onlyIf(Expiry.IF_NEW),
                isBare ? Returns.NOTHING : NUMBER);
    }

    /** The result in the shape that the operation's opcode is answered with. */
    public static Reply replyTo(Operation operation, Reply.Result result) {
        return switch (operation.opcode()) {
            case SET, DELETE -> Reply.Status.OK;
            case ADD -> result.isApplied() ? Reply.Status.OK : Reply.Status.EXISTS;
            case CAS, SET_IF_TAG, DELETE_IF_TAG -> result.isApplied() ? Reply.Status.OK : Reply.Status.MISMATCH;
            case INCREMENT, DECREMENT -> new Reply.Counter(result.number());
            case EXISTS -> result.existed() ? Reply.Status.YES : Reply.Status.NO;
            case GET, GET_ASYNC, GET_OFFSET, GET_TAGGED -> valueIn(result, operation);
            default -> result;
        };
    }

    static boolean isBareCount(Command command) {
        return command instanceof Operation count && !count.returns().has(Returns.NUMBER);
    }

    static long ttlOf(Expiry expiry) {
        return expiry.kind() == Expiry.Kind.KEEP ? KEEP_TTL : MILLISECONDS.toSeconds(expiry.millis());
    }

    private static Reply valueIn(Reply.Result result, Operation read) {
        Reply.Metadata entry = result.metadata();
        if (entry == null) {
            return Reply.Status.MISSING;
        }
        long bytesLeft = Math.max(
                0, entry.size() - read.returns().offset() - result.bytes().remaining());
        return new Reply.Value(
                result.bytes(),
                (int) bytesLeft,
                read.opcode() == Opcode.GET_TAGGED ? entry.tag() : entry.version(),
                entry.ttlMillis());
    }

    private static Operation read(Opcode opcode, byte[] key, Returns returns) {
        return new Operation(opcode, 0, key, Condition.ALWAYS, Change.NONE, Expiry.KEEP, returns);
    }

    private static Operation write(Opcode opcode, byte[] key, Condition condition, byte[] value, Expiry expiry) {
        return new Operation(opcode, 0, key, condition, Change.put(value), expiry, Returns.NOTHING);
    }

    private static Expiry expiry(long ttl, long cacheTtl) {
        if (ttl == 0 && cacheTtl == 0) {
            return Expiry.NEVER;
        }
        Expiry.Kind kind = ttl == KEEP_TTL ? Expiry.Kind.KEEP : ttl == 0 ? Expiry.Kind.NEVER : Expiry.Kind.AFTER;
        return new Expiry(kind, SECONDS.toMillis(Math.max(0, ttl)), 0, SECONDS.toMillis(cacheTtl));
    }
}
