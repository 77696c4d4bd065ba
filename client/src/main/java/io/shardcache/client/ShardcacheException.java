package io.shardcache.client;

import io.shardcache.protocol.Reply;

/** A call failed. It is either {@link NotAppliedException} or {@link OutcomeUnknownException}. */
public abstract sealed class ShardcacheException extends RuntimeException
        permits NotAppliedException, OutcomeUnknownException {
    ShardcacheException(String message) {
        super(message);
    }

    static ShardcacheException of(Reply.Failure failure) {
        NotAppliedException.Reason reason = switch (failure.code()) {
            case OUTCOME_UNKNOWN -> null;
            case UNAVAILABLE, UNREACHABLE, WRONG_NODE, CLOSING -> NotAppliedException.Reason.UNAVAILABLE;
            case BUSY, HELD -> NotAppliedException.Reason.BUSY;
            case FULL -> NotAppliedException.Reason.FULL;
            case TOO_LARGE -> NotAppliedException.Reason.TOO_LARGE;
            case NOT_A_NUMBER, OVERFLOW -> NotAppliedException.Reason.NOT_A_NUMBER;
            case UNSUPPORTED -> NotAppliedException.Reason.UNSUPPORTED;
            case REFUSED, BAD_REQUEST, SEALED, FENCED, GONE ->
                failure.equals(Dispatcher.CLOSED)
                        ? NotAppliedException.Reason.CLOSED
                        : NotAppliedException.Reason.REFUSED;
        };
        return reason == null
                ? new OutcomeUnknownException(failure.reason())
                : new NotAppliedException(reason, failure.reason());
    }
}
