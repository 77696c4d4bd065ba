package io.shardcache.node.route;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.ServingCopy;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What requests need to know of the cluster. Any thread may call it. */
public interface Cluster {
    Topology topology();

    /** This node's store as the primary of a replicated shard; null if it is not one. */
    @Nullable
    ServingCopy serving();

    /** A gate for one worker; null if this node can never be a primary. */
    @Nullable
    CommitGate newGate(Executor loop);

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
