package io.shardcache.replica;

import java.time.Duration;

/**
 * How a replica behaves.
 *
 * @param failureTimeout how long a copy may be silent before the others go on without it; also the length of a lease
 * @param backlogBytes how much of the change stream is kept; writers wait when a live copy is that far behind
 */
public record ReplicaOptions(Duration failureTimeout, long backlogBytes) {
    private static final int TICKS_PER_TIMEOUT = 20;

    public Duration tick() {
        return failureTimeout.dividedBy(TICKS_PER_TIMEOUT);
    }

    public long timeoutNanos() {
        return failureTimeout.toNanos();
    }

    /** After this much silence, a copy that Hazelcast has seen depart is given up. */
    long suspicionNanos() {
        return timeoutNanos() / 4;
    }
}
