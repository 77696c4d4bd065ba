package io.shardcache.client;

/** The call changed nothing and never will, so it is safe to repeat. Every failed read is of this kind. */
public final class NotAppliedException extends ShardcacheException {
    /** Why the call was not applied. Later versions may add reasons. */
    public enum Reason {
        /** The key's shard could not be reached in time. */
        UNAVAILABLE,
        /** The client or the node has too much in hand. */
        BUSY,
        /** The node has no room for the value. */
        FULL,
        /** The value is past the node's limit. */
        TOO_LARGE,
        /** The counter is not a decimal number, or would overflow. */
        NOT_A_NUMBER,
        /** The server does not have this command. */
        UNSUPPORTED,
        /** The client is closed. */
        CLOSED,
        /** Something else; see the message. */
        REFUSED
    }

    private final Reason reason;

    NotAppliedException(Reason reason, String message) {
        super(message);
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
