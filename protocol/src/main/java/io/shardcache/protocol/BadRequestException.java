package io.shardcache.protocol;

import static java.util.Objects.requireNonNull;

/** A well-framed request with an unknown command or wrong arguments. The connection lives on. */
public final class BadRequestException extends Exception {
    BadRequestException(String reason) {
        super(reason, null, false, false);
    }

    public Reply.Failure reply() {
        return new Reply.Failure(ErrorCode.BAD_REQUEST, requireNonNull(getMessage()));
    }
}
