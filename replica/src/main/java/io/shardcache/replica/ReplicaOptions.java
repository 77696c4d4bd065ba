package io.shardcache.replica;

import com.google.common.collect.Comparators;
import java.time.Duration;

/**
 * How a replica behaves. Safety rests on none of these times.
 *
 * @param failureTimeout how long a copy may be silent before the others go on without it
 * @param confirmedTimeout the same, if another node finds it silent too
 * @param lease how long a primary may serve after a backup has answered its ping, and so how long a successor must wait
 * @param backlogBytes how much of the change stream is kept; writers wait when a live copy is that far behind
 */
public record ReplicaOptions(Duration failureTimeout, Duration confirmedTimeout, Duration lease, long backlogBytes) {
    private static final int TICKS_PER_TIMEOUT = 20;
    private static final int TICKS_PER_LEASE = 6;

    /** With one time for all three. */
    public ReplicaOptions(Duration failureTimeout, long backlogBytes) {
        this(failureTimeout, failureTimeout, failureTimeout, backlogBytes);
    }

    public static ReplicaOptions defaults(long backlogBytes) {
        return new ReplicaOptions(Duration.ofSeconds(2), Duration.ofMillis(800), Duration.ofMillis(300), backlogBytes);
    }

    public ReplicaOptions withLease(Duration length) {
        return new ReplicaOptions(failureTimeout, confirmedTimeout, length, backlogBytes);
    }

    /** The time between two pings. */
    public Duration tick() {
        return Comparators.min(slowTick(), lease.dividedBy(TICKS_PER_LEASE));
    }

    /** For work that need not keep up with a short lease. */
    public Duration slowTick() {
        return failureTimeout.dividedBy(TICKS_PER_TIMEOUT);
    }

    public long timeoutNanos() {
        return failureTimeout.toNanos();
    }

    /** After this much silence a ping is missing, and not merely late. */
    long missedPingNanos() {
        return tick().toNanos() * 3 / 2;
    }

    /** A pause of this node's own thread or disk counts from this length on, and so does the silence of a copy that Hazelcast has seen depart. */
    long suspicionNanos() {
        return timeoutNanos() / 4;
    }
}
