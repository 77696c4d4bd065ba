package io.shardcache.node.cluster;

import io.shardcache.engine.ClusterState;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A node's part in its cluster. Any thread may call it. */
public interface Cluster extends ClusterState {

    /** Why this node is of no use to its cluster yet; null if it is. */
    @Nullable
    String whyNotReady();

    /** The lines that the cluster adds to STATS. */
    Map<String, String> stats();

    /** Carries out a message from another node or an operator. {@code done} may run on any thread. */
    void execute(Command command, Consumer<Reply> done);

    /** Gives up this node's roles in an orderly way. Blocks for a bounded time, and returns whether it is its shard's only copy. */
    boolean leave();

    void close();
}
