package io.shardcache.doors.connection;

/** Measures how long one direction of a connection has been waiting without progress. */
public final class StallDetector {
    /** A client in mid-message makes progress by sending this much. A byte now and then does not count. */
    public static final int PROGRESS_BYTES = 64 * 1024;

    private boolean wasWaiting;
    private long lastProgress;
    private long since;

    /**
     * Takes one sample.
     *
     * @param progress any number that changes when there is progress
     */
    public long stalledNanos(long now, boolean isWaiting, long progress) {
        if (!isWaiting || !wasWaiting || progress != lastProgress) {
            since = now;
        }
        wasWaiting = isWaiting;
        lastProgress = progress;
        return now - since;
    }
}
