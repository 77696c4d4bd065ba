package io.shardcache.doors.http;

import io.shardcache.protocol.Reply;
import java.util.Map;

/** Ends a request with a status that is not a success, and one line on why. */
final class HttpError extends RuntimeException {
    final int status;
    final Map<String, String> headers;

    HttpError(int status, String reason) {
        this(status, reason, Map.of());
    }

    HttpError(int status, String reason, Map<String, String> headers) {
        super(reason, null, false, false);
        this.status = status;
        this.headers = headers;
    }

    static HttpError of(Reply.Failure failure) {
        return switch (failure.code()) {
            case TOO_LARGE -> new HttpError(413, failure.reason());
            case FULL -> new HttpError(507, failure.reason());
            case OUTCOME_UNKNOWN -> new HttpError(503, failure.reason(), Map.of("X-Shardcache-Outcome", "unknown"));
            default -> unavailable(failure.reason());
        };
    }

    /** Nothing was changed. */
    static HttpError unavailable(String reason) {
        return new HttpError(503, reason, Map.of("X-Shardcache-Outcome", "not-applied", "Retry-After", "1"));
    }

    static HttpError notFound() {
        return new HttpError(404, "Not Found");
    }

    static HttpError onlyFor(String methods) {
        return new HttpError(405, "Method Not Allowed", Map.of("Allow", methods));
    }
}
