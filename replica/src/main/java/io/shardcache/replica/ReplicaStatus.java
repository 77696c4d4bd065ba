package io.shardcache.replica;

import org.jspecify.annotations.Nullable;

/**
 * How this node's copy stands.
 *
 * @param isReady whether it is in sync, and serves or hears from the primary
 * @param position how much of the shard's change stream it holds
 * @param lagBytes how far it is behind the primary; on the primary, how far its slowest live copy is
 */
public record ReplicaStatus(
        Role role,
        boolean isReady,
        long position,
        long lagBytes,
        @Nullable Waiting waiting) {
    /**
     * The shard has no primary, and cannot tell by itself which disk to go on from.
     *
     * @param reason what it waits for
     * @param disk what this copy's disk holds
     */
    public record Waiting(String reason, String disk) {}
    /** What the copy is doing. */
    public enum Role {
        /** The node holds no shard. */
        SPARE,
        /** The only node of its shard. */
        SOLE,
        PRIMARY,
        BACKUP,
        /** Not in sync. */
        SYNCING
    }
}
