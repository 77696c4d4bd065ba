package io.shardcache.protocol.frame;

/** How to read version byte 2, which two dialects share. */
public enum Version2 {
    /** The first unsigned version 2 message decides for the connection. */
    DETECT,
    CHUNKED,
    FLAT
}
