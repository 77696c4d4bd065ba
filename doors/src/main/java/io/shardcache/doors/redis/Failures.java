package io.shardcache.doors.redis;

import io.shardcache.protocol.Change;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;

/** Words the engine's failures as errors of Redis. */
final class Failures {
    static final String NOT_AN_INTEGER = "ERR value is not an integer or out of range";
    static final String TOO_LARGE = "ERR string exceeds maximum allowed size: ";

    private Failures() {}

    static Resp of(Reply.Failure failure, Operation operation) {
        boolean isFraction = operation.change().kind() == Change.Kind.INCREMENT_FLOAT;
        return switch (failure.code()) {
            case NOT_A_NUMBER -> new Resp.Failure(isFraction ? "ERR value is not a valid float" : NOT_AN_INTEGER);
            case OVERFLOW ->
                new Resp.Failure(
                        isFraction
                                ? "ERR increment would produce NaN or Infinity"
                                : "ERR increment or decrement would overflow");
            case TOO_LARGE -> operation.isReadOnly() ? of(failure) : new Resp.Failure(TOO_LARGE + failure.reason());
            default -> of(failure);
        };
    }

    static Resp of(Reply.Failure failure) {
        String start = switch (failure.code()) {
            case OUTCOME_UNKNOWN -> "UNCERTAIN outcome unknown: ";
            case FULL -> "OOM not applied: ";
            case BUSY, UNAVAILABLE, UNREACHABLE, WRONG_NODE, CLOSING -> "TRYAGAIN not applied: ";
            default -> "ERR not applied: ";
        };
        return new Resp.Failure(start + failure.reason());
    }
}
