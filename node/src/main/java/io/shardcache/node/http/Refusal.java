package io.shardcache.node.http;

import io.shardcache.protocol.Reply;
import java.util.Map;

/** Ends a request with a status that is not a success, and one line on why. */
final class Refusal extends RuntimeException {
    final int status;
    final Map<String, String> headers;

    Refusal(int status, String reason) {
        this(status, reason, Map.of());
    }

    Refusal(int status, String reason, Map<String, String> headers) {
        super(reason, null, false, false);
        this.status = status;
        this.headers = headers;
    }

    static Refusal of(Reply.Failure failure) {
        return switch (failure.code()) {
            case TOO_LARGE -> new Refusal(413, failure.reason());
            case FULL -> new Refusal(507, failure.reason());
            case OUTCOME_UNKNOWN -> new Refusal(503, failure.reason(), Map.of("X-Shardcache-Outcome", "unknown"));
            default -> unavailable(failure.reason());
        };
    }

    /** Nothing was changed. */
    static Refusal unavailable(String reason) {
        return new Refusal(503, reason, Map.of("X-Shardcache-Outcome", "not-applied", "Retry-After", "1"));
    }

    static Refusal notFound() {
        return new Refusal(404, "Not Found");
    }

    static Refusal onlyFor(String methods) {
        return new Refusal(405, "Method Not Allowed", Map.of("Allow", methods));
    }
}
