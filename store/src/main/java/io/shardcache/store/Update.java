package io.shardcache.store;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Decides a write from what a key holds, with no other write in between. */
public interface Update {
    /** In place of a deadline: the entry keeps the one that it has. */
    long KEEP_DEADLINE = -1;

    /**
     * Returns the write, or null to leave the key alone. May be called more than once; the last call counts. Must be
     * quick, and must not call the store.
     */
    @Nullable
    Write apply(@Nullable Entry current);

    static Update set(byte[] value, long deadline) {
        return current -> new Write(value, deadline);
    }

    static Update add(byte[] value, long deadline) {
        return current -> current == null ? new Write(value, deadline) : null;
    }

    static Update compareAndSet(byte[] expected, byte[] value, long deadline) {
        return current -> current == null || !current.value().equals(ByteBuffer.wrap(expected))
                ? null
                : new Write(value, deadline == KEEP_DEADLINE ? current.deadline() : deadline);
    }
}
