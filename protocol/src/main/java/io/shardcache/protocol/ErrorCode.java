package io.shardcache.protocol;

/** Why a request failed. Codes below 0x80 promise that it had no effect. */
public enum ErrorCode {
    /** A refusal without a known reason. */
    REFUSED(0x40),
    BAD_REQUEST(0x41),
    UNSUPPORTED(0x42),
    TOO_LARGE(0x43),
    /** The store has no room, and may not evict. */
    FULL(0x44),
    /** A counter is not a decimal number, or would overflow. */
    NOT_A_NUMBER(0x45),
    /** A queue or a memory budget is full. */
    BUSY(0x46),
    /** The key's shard could not be reached, or did not answer a read. */
    UNAVAILABLE(0x47),
    /** A forwarded request reached a node that does not serve its key. */
    WRONG_NODE(0x48),
    /** The node closes the connection, and has carried out neither this request nor any later one. */
    CLOSING(0x49),
    /** No node has seen the request, or a read's connection broke, so another replica may be tried. */
    UNREACHABLE(0x4A),
    /** A strict counter or a fraction would overflow. */
    OVERFLOW(0x4B),
    /** The segment takes no more bytes. */
    SEALED(0x4C),
    /** The writer's session has ended: it was set up again, or was silent for too long. */
    FENCED(0x4D),
    /** The segment that a writer was using is no more. A node says so with a miss. */
    GONE(0x4E),
    /** Another writer is in the middle of an event. */
    HELD(0x4F),
    /** A write was sent on, and no answer came back. */
    OUTCOME_UNKNOWN(0x80);

    static final int FIRST_CODE = 0x40;

    final int code;

    ErrorCode(int code) {
        this.code = code;
    }

    /** Whether it says that a node is unreachable or not serving, as opposed to refusing one request. */
    public boolean isAboutTheNode() {
        return this == UNAVAILABLE || this == UNREACHABLE || this == WRONG_NODE || this == OUTCOME_UNKNOWN;
    }

    /** Whether the same request may well succeed in a moment. */
    public boolean isTransient() {
        return isAboutTheNode() || this == BUSY || this == HELD || this == CLOSING;
    }

    /** A code from a later version is understood by its range. */
    static ErrorCode of(int code) {
        for (ErrorCode known : values()) {
            if (known.code == code) {
                return known;
            }
        }
        return code < OUTCOME_UNKNOWN.code ? REFUSED : OUTCOME_UNKNOWN;
    }
}
