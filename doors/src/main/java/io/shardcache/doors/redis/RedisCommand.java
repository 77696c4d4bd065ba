package io.shardcache.doors.redis;

import java.util.function.Function;

/**
 * A command that the door knows.
 *
 * @param name in lower case; that of a subcommand is like {@code client|id}
 * @param arity the number of arguments, the name included. A negative one is a minimum
 * @param keyStep how far apart its keys are; 0 unless it takes any number of them
 */
record RedisCommand(String name, int arity, Kind kind, int keyStep, Function<Call, Plan> planner) {
    /** What it touches, and so where it may be given. */
    enum Kind {
        READ,
        WRITE,
        /** It names no key, or it runs a script. */
        OTHER,
        /** It cannot be a part of a transaction. */
        ALONE,
        /** It is carried out at once, also while a transaction queues the others. */
        CONTROL
    }

    RedisCommand(String name, int arity, Kind kind, Function<Call, Plan> planner) {
        this(name, arity, kind, 0, planner);
    }

    boolean takes(int count) {
        return arity < 0 ? count >= -arity : count == arity;
    }

    boolean needsNoPassword() {
        return name.equals("auth") || name.equals("hello") || name.equals("quit") || name.equals("reset");
    }
}
