package io.shardcache.protocol;

import static io.shardcache.protocol.juno.JunoMessage.GET;

import io.shardcache.protocol.frame.Dialect;
import org.jspecify.annotations.Nullable;

/** The commands, with the arguments that each takes. */
public enum Opcode {
    GET(0x01, Dialect.V1, 1, Argument.KEY),
    SET(0x02, Dialect.V1, 2, Argument.KEY, Argument.VALUE, Argument.SHORT, Argument.SHORT),
    DELETE(0x03, Dialect.V1, 1, Argument.KEY),
    EVICT(0x04, Dialect.V1, 1, Argument.KEY),
    GET_ASYNC(0x05, Dialect.V1, 1, Argument.KEY),
    GET_OFFSET(0x06, Dialect.V1, 2, Argument.KEY, Argument.SHORT, Argument.SHORT),
    ADD(0x07, Dialect.V1, 2, Argument.KEY, Argument.VALUE, Argument.SHORT, Argument.SHORT),
    EXISTS(0x08, Dialect.V1, 1, Argument.KEY),
    TOUCH(0x09, Dialect.V1, 1, Argument.KEY),
    CAS(0x0A, Dialect.V2, 3, Argument.KEY, Argument.VALUE, Argument.VALUE, Argument.SHORT, Argument.SHORT),
    GET_MULTI(0x0B, Dialect.V2, 1, Argument.BATCH),
    SET_MULTI(0x0C, Dialect.V2, 2, Argument.BATCH, Argument.BATCH),
    DELETE_MULTI(0x0D, Dialect.V2, 1, Argument.BATCH),
    EVICT_MULTI(0x0E, Dialect.V2, 1, Argument.BATCH),
    INCREMENT(0x10, Dialect.V2, 1, Argument.KEY, Argument.SHORT, Argument.SHORT, Argument.SHORT, Argument.SHORT),
    DECREMENT(0x11, Dialect.V2, 1, Argument.KEY, Argument.SHORT, Argument.SHORT, Argument.SHORT, Argument.SHORT),
    MIGRATION_ABORT(0x21, Dialect.V1, 0),
    MIGRATION_BEGIN(0x22, Dialect.V1, 1, Argument.SHORT),
    MIGRATION_END(0x23, Dialect.V1, 0),
    CHECK(0x31, Dialect.V1, 0),
    STATS(0x32, Dialect.V1, 0),
    GET_INDEX(0x41, Dialect.V1, 0),
    HELLO(0x50, Dialect.NATIVE, 1, Argument.SHORT),
    GET_MAP(0x51, Dialect.NATIVE, 0),
    FAILOVER(0x52, Dialect.NATIVE, 1, Argument.SHORT),
    RECOVER(0x53, Dialect.NATIVE, 1, Argument.SHORT),
    MIGRATE(0x54, Dialect.NATIVE, 3, Argument.SHORT, Argument.SHORT, Argument.SHORT),
    DUMP(0x55, Dialect.NATIVE, 1, Argument.SHORT),
    RESTORE(0x56, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    PURGE(0x57, Dialect.NATIVE, 1, Argument.KEY, Argument.SHORT),
    GET_TAGGED(0x58, Dialect.NATIVE, 3, Argument.KEY, Argument.SHORT, Argument.SHORT),
    SET_IF_TAG(0x59, Dialect.NATIVE, 3, Argument.KEY, Argument.SHORT, Argument.VALUE, Argument.SHORT),
    DELETE_IF_TAG(0x5A, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    FORGET(0x5B, Dialect.NATIVE, 1, Argument.SHORT),
    OPERATE(0x5C, Dialect.NATIVE, 3, Argument.KEY, Argument.SHORT, Argument.VALUE, Argument.VALUE),
    BATCH(0x5D, Dialect.NATIVE, 2, Argument.KEY, Argument.BATCH),
    SWEEP(0x5E, Dialect.NATIVE, 2, Argument.SHORT, Argument.SHORT),
    WATCH(0x5F, Dialect.NATIVE, 2, Argument.SHORT, Argument.SHORT),
    VERSIONED_GET(0x60, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    VERSIONED_EXTEND(0x61, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    VERSIONED_CREATE(0x62, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    VERSIONED_UPDATE(0x63, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    VERSIONED_SET(0x64, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    VERSIONED_DESTROY(0x65, Dialect.NATIVE, 3, Argument.KEY, Argument.VALUE, Argument.SHORT),
    GET_SAMPLES(0x66, Dialect.NATIVE, 0),
    SEGMENT_SETUP(0x70, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_APPEND(0x71, Dialect.NATIVE, 3, Argument.KEY, Argument.SHORT, Argument.BATCH),
    SEGMENT_READ(0x72, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_INFO(0x73, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_SEAL(0x74, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_TRUNCATE(0x75, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_EXPIRE(0x76, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_DELETE(0x77, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_RELEASE(0x78, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_EXPORT(0x79, Dialect.NATIVE, 2, Argument.KEY, Argument.SHORT),
    SEGMENT_IMPORT(0x7A, Dialect.NATIVE, 3, Argument.KEY, Argument.SHORT, Argument.BATCH),

    SET_CACHE_SIZE(0x80, Dialect.V1, 1, Argument.SHORT),
    SET_NUM_WORKERS(0x81, Dialect.V1, 1, Argument.SHORT),
    RESET(0x82, Dialect.V1, 0),
    REPLICA_COMMAND(0xA0, Dialect.V1, 1, Argument.BATCH),
    REPLICA_PING(0xA2, Dialect.V1, 1, Argument.BATCH);

    /** Which size limit an argument is held to. */
    enum Argument {
        KEY,
        VALUE,
        BATCH,
        SHORT
    }

    private static final Opcode[] BY_HEADER = new Opcode[256];

    static {
        for (Opcode opcode : values()) {
            BY_HEADER[opcode.header] = opcode;
        }
    }

    final int header;
    final int requiredArguments;
    private final Dialect since;

    @SuppressWarnings("ImmutableEnumChecker") // never changed or shown, and read for every record
    private final Argument[] arguments;

    Opcode(int header, Dialect since, int requiredArguments, Argument... arguments) {
        this.header = header;
        this.since = since;
        this.requiredArguments = requiredArguments;
        this.arguments = arguments;
    }

    /** Null for a byte that is no command. */
    public static @Nullable Opcode of(int header) {
        return BY_HEADER[header];
    }

    /** Its byte on the wire. */
    public int code() {
        return header;
    }

    int maxArguments() {
        return arguments.length;
    }

    Argument argument(int index) {
        return index >= 0 && index < arguments.length ? arguments[index] : Argument.SHORT;
    }

    public boolean existsIn(Dialect dialect) {
        return dialect.compareTo(since) >= 0;
    }

    /** Whether a node that has announced these features may be sent it. */
    public boolean isKnownTo(Features announced) {
        return switch (this) {
            case FORGET -> announced.has(Features.Feature.FORGET);
            case GET_SAMPLES -> announced.has(Features.Feature.SAMPLES);
            case OPERATE, BATCH, SWEEP, WATCH -> announced.has(Features.Feature.OPERATIONS);
            default -> !isOnSegment() || announced.has(Features.Feature.SEGMENTS);
        };
    }

    boolean isOnSegment() {
        return compareTo(SEGMENT_SETUP) >= 0 && compareTo(SEGMENT_IMPORT) <= 0;
    }

    /** Whether the command is a plain read, whose reply is a value or a miss. */
    public boolean readsValue() {
        return this == GET || this == GET_ASYNC || this == GET_OFFSET || this == GET_TAGGED || this == VERSIONED_GET;
    }

    /** Whether all commands with this opcode are {@linkplain Command#isReadOnly read-only}. */
    boolean isReadOnly() {
        return switch (this) {
            case GET,
                    GET_ASYNC,
                    GET_OFFSET,
                    GET_TAGGED,
                    VERSIONED_GET,
                    GET_MULTI,
                    EXISTS,
                    TOUCH,
                    CHECK,
                    STATS,
                    GET_INDEX,
                    HELLO,
                    GET_MAP,
                    GET_SAMPLES,
                    WATCH,
                    SEGMENT_READ,
                    SEGMENT_INFO,
                    SEGMENT_EXPORT,
                    DUMP -> true;
            default -> false;
        };
    }
}
