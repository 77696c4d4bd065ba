package io.shardcache.doors.redis;

import static java.util.Objects.requireNonNull;

/** A command is refused before it has had any effect. The message is the error that its client gets. */
final class CommandException extends RuntimeException {
    CommandException(String message) {
        super(message, null, false, false);
    }

    static CommandException syntax() {
        return new CommandException("ERR syntax error");
    }

    static CommandException wrongCount(String command) {
        return new CommandException("ERR wrong number of arguments for '" + command + "' command");
    }

    static CommandException crossSlot(String what) {
        return new CommandException("CROSSSLOT " + what + ", and only one key can be changed atomically");
    }

    Resp reply() {
        return new Resp.Failure(requireNonNull(getMessage()));
    }
}
