package io.shardcache.protocol;

import org.jspecify.annotations.Nullable;

/** What a caller may do. Every command needs one of these, and every door asks {@link #refusalOf} before it carries one out. */
public enum Role {
    /** Reads and writes keys and segments. */
    CLIENT,

    /** Also changes the cluster, handles its data in bulk, and speaks as a node. */
    ADMIN;

    /** The switch has no default, so a new command does not compile until it has a role. */
    public static Role neededFor(Command command) {
        return switch (command.opcode()) {
            case GET,
                    SET,
                    DELETE,
                    EVICT,
                    GET_ASYNC,
                    GET_OFFSET,
                    ADD,
                    EXISTS,
                    TOUCH,
                    CAS,
                    GET_MULTI,
                    SET_MULTI,
                    DELETE_MULTI,
                    EVICT_MULTI,
                    INCREMENT,
                    DECREMENT,
                    CHECK,
                    STATS,
                    GET_INDEX,
                    GET_MAP,
                    GET_TAGGED,
                    SET_IF_TAG,
                    DELETE_IF_TAG,
                    OPERATE,
                    BATCH,
                    SWEEP,
                    WATCH,
                    VERSIONED_GET,
                    VERSIONED_EXTEND,
                    VERSIONED_CREATE,
                    VERSIONED_UPDATE,
                    VERSIONED_SET,
                    VERSIONED_DESTROY,
                    SEGMENT_SETUP,
                    SEGMENT_APPEND,
                    SEGMENT_READ,
                    SEGMENT_INFO,
                    SEGMENT_SEAL,
                    SEGMENT_TRUNCATE,
                    SEGMENT_EXPIRE,
                    SEGMENT_DELETE,
                    SEGMENT_RELEASE -> CLIENT;
            case MIGRATION_ABORT,
                    MIGRATION_BEGIN,
                    MIGRATION_END,
                    MIGRATE,
                    FAILOVER,
                    RECOVER,
                    FORGET,
                    DUMP,
                    RESTORE,
                    PURGE,
                    SEGMENT_EXPORT,
                    SEGMENT_IMPORT,
                    SET_CACHE_SIZE,
                    SET_NUM_WORKERS,
                    RESET,
                    GET_SAMPLES,
                    REPLICA_COMMAND,
                    REPLICA_PING -> ADMIN;
            case HELLO -> command instanceof Command.Hello hello && hello.fromNode() ? ADMIN : CLIENT;
        };
    }

    /** Null if this role may give the command. */
    public Reply.@Nullable Failure refusalOf(Command command) {
        if (this == ADMIN || neededFor(command) == CLIENT) {
            return null;
        }
        String what = command.opcode() == Opcode.HELLO
                ? "calling as a node"
                : command.opcode().name();
        return new Reply.Failure(ErrorCode.REFUSED, what + " needs the admin secret");
    }
}
