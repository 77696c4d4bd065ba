package io.shardcache.engine;

import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Stamps;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** What routing needs to know of the cluster. Any thread may call it. */
public interface ClusterState {
    Topology topology();

    Stamps stamps();

    ChangeFeed changes();

    /** This node's store as the primary of a replicated shard; null if it is not one. */
    @Nullable
    ServingCopy serving();

    /** A node of the cluster that does not know segments; null if there is none. */
    default @Nullable Address nodeWithoutSegments() {
        return null;
    }

    /** A gate for one worker; null if this node can never be a primary. */
    @Nullable
    CommitGate newGate(Executor loop);
}
