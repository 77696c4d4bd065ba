package io.shardcache.protocol.frame;

/** Where a message carries SipHash tags. */
public enum Signing {
    NONE,
    /** One tag at the end. */
    SIMPLE,
    /** A tag after each chunk, so that a receiver can trust part of a message. */
    CHUNKED
}
