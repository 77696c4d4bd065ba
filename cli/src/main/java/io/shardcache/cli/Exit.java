package io.shardcache.cli;

/** The command's exit codes. */
final class Exit {
    static final int OK = 0;
    /** The answer is no: a miss, an existing key, another value, a node that is not ready. */
    static final int NO = 1;

    static final int USAGE = 2;
    /** Something failed, and nothing was changed. */
    static final int FAILED = 3;
    /** A write may or may not have been applied. */
    static final int UNKNOWN = 4;

    private Exit() {}

    static int of(boolean yes) {
        return yes ? OK : NO;
    }
}
