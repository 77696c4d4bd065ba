package io.shardcache.bench.soak;

import java.io.IOException;

/** A counter and a lock as one door offers them. Several clients share each, and a call that fails throws an {@link IOException}. */
interface SharedKeys extends AutoCloseable {
    /** The door has promised that the call had no effect. */
    final class NotApplied extends IOException {
        NotApplied(String reply) {
            super(reply);
        }
    }

    /** Gives the new number. */
    long increment(String key) throws IOException;

    /** Takes the lock if it is free, and returns whether it was. */
    boolean lock(String key, String token) throws IOException;

    /** Frees the lock only if it still has this token, and returns whether it had. */
    boolean unlock(String key, String token) throws IOException;

    @Override
    void close() throws IOException;
}
