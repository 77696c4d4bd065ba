package io.shardcache.client;

import java.io.IOException;

/** A segment's reader or writer cannot go on. */
public final class SegmentException extends IOException {
    /** Why not. Later versions may add reasons. */
    public enum Reason {
        /** There is no such segment, or the one in use was deleted, has expired or was evicted. */
        GONE,
        /** The next bytes were truncated or evicted. {@link Segment#info} tells where the segment starts now. */
        TRUNCATED,
        /** The segment takes no more bytes. */
        SEALED,
        /** A writer with the same id has been opened since. */
        FENCED,
        /** The node has no room, and may not evict. */
        FULL,
        /** The shard did not answer for as long as the call was retried. Bytes that were not acknowledged may or may not be stored. */
        UNAVAILABLE,
        /** A node's release or storage has no segments. */
        UNSUPPORTED,
        /** Something else; see the message. */
        REFUSED
    }

    private final Reason reason;

    SegmentException(Reason reason, String message) {
        super(message);
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
