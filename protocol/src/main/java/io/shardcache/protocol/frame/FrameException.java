package io.shardcache.protocol.frame;

/** The other side broke the format or a limit. Nothing more can be read from that connection. */
public final class FrameException extends Exception {
    public FrameException(String message) {
        super(message);
    }
}
