package io.shardcache.store;

import org.jspecify.annotations.Nullable;

/** Decides a write from what a key holds, with no other write in between. */
public interface Update extends Content.Source {

    /**
     * Returns the write, {@link Write#REMOVAL}, or null to leave the key alone. May be called more than once; the last call counts. Must be
     * quick, and must not call the store.
     */
    @Override
    @Nullable
    Write apply(@Nullable Entry current);

    static Update set(byte[] value, long deadline) {
        return current -> new Write(value, deadline);
    }
}
