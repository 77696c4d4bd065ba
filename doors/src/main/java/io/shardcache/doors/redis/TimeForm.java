package io.shardcache.doors.redis;

import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import org.jspecify.annotations.Nullable;

/** The four ways in which a command gives or asks for a key's end. */
enum TimeForm {
    EX(1000, false),
    PX(1, false),
    EXAT(1000, true),
    PXAT(1, true);

    private final int millisEach;
    private final boolean isAbsolute;

    TimeForm(int millisEach, boolean isAbsolute) {
        this.millisEach = millisEach;
        this.isAbsolute = isAbsolute;
    }

    /** For a command that writes or reads a value, which takes no time below 1. */
    Expiry positive(Call call, int index) {
        if (call.number(index) <= 0) {
            throw invalid(call);
        }
        return any(call, index);
    }

    Expiry any(Call call, int index) {
        try {
            long millis = Math.multiplyExact(call.number(index), millisEach);
            if (!isAbsolute && millis > Long.MAX_VALUE - call.clock.millis()) {
                throw invalid(call);
            }
            return isAbsolute ? Expiry.at(millis) : Expiry.after(millis);
        } catch (ArithmeticException e) {
            throw invalid(call);
        }
    }

    /** An earlier release can tell the time that is left, and not the deadline. */
    Returns question() {
        return Returns.of(isAbsolute ? Returns.DEADLINE : Returns.METADATA);
    }

    /** -2 for a missing key, and -1 for one that never expires. */
    long of(Reply.@Nullable Metadata entry) {
        if (entry == null || entry.ttlMillis() == 0) {
            return entry == null ? -2 : -1;
        }
        return ((isAbsolute ? entry.deadline() : entry.ttlMillis()) + millisEach / 2) / millisEach;
    }

    private static CommandException invalid(Call call) {
        return new CommandException("ERR invalid expire time in '" + call.command.name() + "' command");
    }
}
