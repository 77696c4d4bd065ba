package io.shardcache.client;

/** A write was sent and not confirmed. It may have been applied, or may still be, at most once. */
public final class OutcomeUnknownException extends ShardcacheException {
    OutcomeUnknownException(String message) {
        super(message);
    }
}
