package io.shardcache.replica.stream;

/** Sends a stream in blocks, a bounded amount ahead of the acknowledgements, and goes back when a block is lost. */
public final class Window {
    public static final int BYTES = 2 << 20;

    /** Small enough that the receiver needs no permission to hold one. */
    public static final int BLOCK_BYTES = 30 * 1024;

    /** Carries one block. */
    public interface Carrier {
        /** Once the block's answer has been passed to {@link #acknowledge}, or has failed, it must call {@code ended}. */
        void send(long position, byte[] bytes, Ending ended);
    }

    /** Learns how a block's call ended. */
    public interface Ending {
        /** False unless the receiver has answered and is taking this stream. */
        void ended(boolean isTaking);
    }

    private volatile long acknowledged;
    private long sent;
    private boolean isHalted;

    /** Rises when sending goes back, so that the failures of the blocks before do not send it back again. */
    private int round;

    /** Any thread may ask. */
    public long acknowledged() {
        return acknowledged;
    }

    public boolean isHalted() {
        return isHalted;
    }

    public void restartAt(long position) {
        acknowledged = position;
        sent = position;
        isHalted = false;
        round++;
    }

    /** Acknowledgements are cumulative. Returns whether this one is news. */
    public boolean acknowledge(long position) {
        boolean isNews = position > acknowledged;
        if (isNews) {
            acknowledged = position;
            sent = Math.max(sent, position);
        }
        return isNews;
    }

    /** A keep-alive has got through. */
    public void resume() {
        isHalted = false;
    }

    public void fill(Backlog stream, Carrier carrier) {
        fill(stream, Long.MAX_VALUE, carrier);
    }

    /** Begins no block at or past {@code limit}. */
    public void fill(Backlog stream, long limit, Carrier carrier) {
        while (!isHalted && sent < Math.min(limit, stream.end()) && sent - acknowledged < BYTES) {
            byte[] bytes = stream.read(sent, BLOCK_BYTES);
            long position = sent;
            int sentInRound = round;
            sent += bytes.length;
            carrier.send(position, bytes, isTaking -> {
                if (sentInRound == round && acknowledged < position + bytes.length) {
                    restartAt(acknowledged);
                    // After a gap, go on at once. After a failure, wait until a keep-alive gets through.
                    isHalted = !isTaking;
                }
            });
        }
    }
}
