package io.shardcache.engine;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.fail;

import com.google.common.collect.Iterables;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Stamps;
import io.shardcache.store.Store;
import io.shardcache.store.WhenFull;
import io.shardcache.store.memory.MemoryStore;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Executor;

/** A real router and store, as on a node that is alone. */
final class OneNode implements ClusterState, EventLoop, AutoCloseable {
    static final int MAX_VALUE_BYTES = 1024;

    long now = 1_800_000_000_000L;

    /** How far the clock moves each time that the router reads it. */
    long millisPerReading;

    private final InstantSource clock = () -> Instant.ofEpochMilli(now);
    final Store store;
    Address nodeWithoutSegments;

    private final Address me = new Address("one", 1);
    private final Topology topology = Topology.ofLoneNode(NodeList.single(me), me);
    private final Stamps stamps = new Stamps();
    private final ChangeFeed changes = new ChangeFeed();
    final Router router;

    OneNode() {
        this(WhenFull.REJECT, 4 << 20);
    }

    OneNode(WhenFull whenFull, long memoryBytes) {
        store = new MemoryStore(memoryBytes, whenFull, clock, new Random(1));
        store.lead(changes);
        router = new Router(
                new Router.Node(
                        this,
                        store,
                        clock,
                        new Limits(MAX_VALUE_BYTES),
                        Duration.ofSeconds(1),
                        (script, key) -> key.apply(
                                script.changing(Change.append(script.change().value())))),
                (peer, command, envelope, deadline, done) -> fail("a node that is alone forwards nothing"),
                new WorkerCounters(InstantSource.system()),
                this);
    }

    Reply call(Command command, int maxReplyBytes) {
        List<Reply> replies = new ArrayList<>();
        if (command instanceof Command.Sweep step) {
            router.execute(step, 0, replies::add);
        } else {
            router.execute((Command.Keyed) command, 0, maxReplyBytes, replies::add);
        }
        return Iterables.getOnlyElement(replies);
    }

    Reply call(Command command) {
        return call(command, Integer.MAX_VALUE);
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
    public Address nodeWithoutSegments() {
        return nodeWithoutSegments;
    }

    @Override
    public ServingCopy serving() {
        return null;
    }

    @Override
    public CommitGate newGate(Executor loop) {
        return null;
    }

    @Override
    public long nanos() {
        now += millisPerReading;
        return MILLISECONDS.toNanos(now);
    }

    @Override
    public void execute(Runnable task) {
        task.run();
    }

    @Override
    public Runnable schedule(Runnable task, long delayNanos) {
        task.run();
        return () -> {};
    }

    @Override
    public void close() {
        store.close();
    }
}
