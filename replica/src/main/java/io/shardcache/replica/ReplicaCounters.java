package io.shardcache.replica;

import java.util.concurrent.atomic.AtomicLong;

/** What has happened to this node's copy since it started. Any thread may read them. */
public final class ReplicaCounters {
    /** Times that it replaced a failed primary. */
    public final AtomicLong failovers = new AtomicLong();
    /** Times that its shard lost every copy. */
    public final AtomicLong emptyRestarts = new AtomicLong();
    /** Full copies that it began to receive. */
    public final AtomicLong fullCopies = new AtomicLong();
    /** Times that it was found to differ from the primary. */
    public final AtomicLong digestMismatches = new AtomicLong();
}
