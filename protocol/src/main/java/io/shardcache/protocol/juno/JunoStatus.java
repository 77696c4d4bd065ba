package io.shardcache.protocol.juno;

/** The statuses that a node answers with. */
public enum JunoStatus {
    OK(0),
    BAD_MESSAGE(1),
    NO_KEY(3),
    DUPLICATE_KEY(4),
    BAD_PARAMETER(7),
    NO_STORAGE_SERVER(12),
    BUSY(14),
    VERSION_CONFLICT(19),
    STORAGE_ERROR(21),
    OUT_OF_RESOURCE(22),
    COMMIT_FAILURE(25),
    NOT_SUPPORTED(28);

    public final int code;

    JunoStatus(int code) {
        this.code = code;
    }
}
