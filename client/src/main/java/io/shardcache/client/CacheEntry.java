package io.shardcache.client;

import io.shardcache.protocol.Reply;
import java.time.Duration;
import java.util.Optional;

/** A value, or a part of it, with what the server tells about it. C servers tell no version or TTL. */
public final class CacheEntry {
    private final Reply.Value reply;

    CacheEntry(Reply.Value reply) {
        this.reply = reply;
    }

    /** The bytes that were asked for. The array is the caller's to keep. */
    public byte[] value() {
        return reply.bytes().array();
    }

    /** How much of the value follows the part that was asked for. Always 0 from a version 1 server. */
    public int bytesLeft() {
        return reply.bytesLeft();
    }

    /** 1 for a new entry, and one more with each write, until 1 follows 2^32 - 1; 0 if the server does not tell. */
    public long version() {
        return reply.version();
    }

    /** The time that the entry had left; empty if it never expires or the server does not tell. */
    public Optional<Duration> ttl() {
        return reply.ttlMillis() == 0 ? Optional.empty() : Optional.of(Duration.ofMillis(reply.ttlMillis()));
    }
}
