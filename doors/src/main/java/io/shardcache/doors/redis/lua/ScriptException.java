package io.shardcache.doors.redis.lua;

/** A script could not be compiled, has raised an error, or was stopped. */
public final class ScriptException extends Exception {
    /** Whether it was stopped at a limit. */
    public final boolean isOverrun;

    /** Whether it raised a table with the field {@code err}, which is the message as it is. */
    public final boolean hasOwnKind;

    public final int line;

    ScriptException(String message, boolean isOverrun, boolean hasOwnKind, int line) {
        super(message, null, false, false);
        this.isOverrun = isOverrun;
        this.hasOwnKind = hasOwnKind;
        this.line = line;
    }
}
