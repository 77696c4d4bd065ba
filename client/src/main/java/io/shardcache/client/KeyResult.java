package io.shardcache.client;

import io.shardcache.protocol.Reply;
import java.util.Optional;

/** What became of one key of a multi call. Each key succeeds or fails alone. */
public final class KeyResult {
    private final byte[] key;
    private final Reply reply;

    KeyResult(byte[] key, Reply reply) {
        this.key = key;
        this.reply = reply;
    }

    public byte[] key() {
        return key;
    }

    /** Why this key failed; empty if it did not. A miss is not a failure. */
    public Optional<ShardcacheException> failure() {
        return reply instanceof Reply.Failure failure ? Optional.of(ShardcacheException.of(failure)) : Optional.empty();
    }

    /**
     * The value that was read; empty for a miss, and after a write.
     *
     * @throws ShardcacheException if this key failed
     */
    public Optional<byte[]> value() {
        if (reply instanceof Reply.Failure failure) {
            throw ShardcacheException.of(failure);
        }
        return reply instanceof Reply.Value found ? Optional.of(found.bytes().array()) : Optional.empty();
    }
}
