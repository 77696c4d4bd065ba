package io.shardcache.node.cluster;

import com.google.common.collect.ImmutableMap;
import io.shardcache.engine.Topology;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Stamps;
import io.shardcache.store.Store;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A node without a cluster: it has no node list and no data directory, so it keeps no map. */
public final class LoneNode implements Cluster {
    private final Stamps stamps = new Stamps();
    private final ChangeFeed changes = new ChangeFeed();
    private volatile Topology topology;

    public LoneNode(NodeList nodes, Address me, Store store) {
        store.lead(changes);
        topology = Topology.ofLoneNode(nodes, me);
    }

    /** For a node that asked for any free port. */
    public void setAddress(Address me) {
        topology = Topology.ofLoneNode(NodeList.single(me), me);
    }

    @Override
    public Topology topology() {
        return topology;
    }

    @Override
    public ChangeFeed changes() {
        return changes;
    }

    @Override
    public Stamps stamps() {
        return stamps;
    }

    @Override
    public @Nullable ServingCopy serving() {
        return null;
    }

    @Override
    public @Nullable CommitGate newGate(Executor loop) {
        return null;
    }

    @Override
    public @Nullable String whyNotReady() {
        return null;
    }

    @Override
    public Map<String, String> stats() {
        return ImmutableMap.of("role", "sole", "migration_active", "0");
    }

    @Override
    public void execute(Command command, Consumer<Reply> done) {
        done.accept(new Reply.Failure(
                ErrorCode.UNSUPPORTED, "this node runs alone; start it with --nodes or --data-dir to let others join"));
    }

    @Override
    public boolean leave() {
        return true;
    }

    @Override
    public void close() {
        // It holds nothing.
    }
}
