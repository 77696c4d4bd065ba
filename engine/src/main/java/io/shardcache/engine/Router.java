package io.shardcache.engine;

import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.engine.segment.SegmentStore;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.replica.CommitGate;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.memory.MemoryStore;
import java.time.Duration;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sends a command to whoever serves its key or its part of a sweep: this node's store, or another node. */
public final class Router {
    private static final Reply SLOW_STORAGE =
            new Reply.Failure(ErrorCode.BUSY, "the storage did not give the value in time");

    final ClusterState cluster;
    final StoreCommands local;
    final Peers peers;
    final WorkerCounters counters;
    final EventLoop loop;
    final @Nullable CommitGate gate;
    final long timeoutNanos;

    final SegmentStore segments;
    private final SegmentCollector collector;
    private final ShardCommands shardCommands;

    /** What all the routers of a node share. */
    public static final class Node {
        final ClusterState cluster;
        final Store store;
        final InstantSource clock;
        final Limits limits;
        final Duration timeout;
        final Scripts scripts;
        final LoadLeases leases = new LoadLeases();
        final SegmentStore segments;
        final SegmentCollector collector;

        public Node(
                ClusterState cluster,
                Store store,
                InstantSource clock,
                Limits limits,
                Duration timeout,
                Scripts scripts) {
            this.cluster = cluster;
            this.store = store;
            this.clock = clock;
            this.limits = limits;
            this.timeout = timeout;
            this.scripts = scripts;
            segments = new SegmentStore(store, clock, cluster.changes(), cluster::nodeWithoutSegments);
            collector = new SegmentCollector(store, segments);
        }

        /** The reads that wait at a segment's tail. */
        public int waitingReads() {
            return segments.waiters.count();
        }
    }

    public Router(Node node, Peers peers, WorkerCounters counters, EventLoop loop) {
        this.peers = peers;
        this.counters = counters;
        this.loop = loop;
        cluster = node.cluster;
        segments = node.segments;
        collector = node.collector;
        local = new StoreCommands(node, counters, loop);
        gate = cluster.newGate(loop);
        shardCommands = new ShardCommands(this, local.store);
        timeoutNanos = node.timeout.toNanos();
    }

    /**
     * Starts a command. The responder gets one reply, within the time-out.
     *
     * @param maxReplyBytes a larger value is answered with {@link Reply.Oversize}
     * @return false if the way to the owner is congested: the caller should start no more until this one has ended
     */
    public boolean execute(Command.Keyed command, int hops, int maxReplyBytes, Responder responder) {
        if (!command.opcode().readsValue()) {
            if (command instanceof SegmentCommand onSegment) {
                return executeOnSegment(onSegment, hops, maxReplyBytes, responder);
            }
            countWrite(command);
            // The decoder holds a single command to this limit, but not an item of a multi command.
            if (command.largestValueBytes() > local.maxValueBytes) {
                responder.reply(StoreCommands.TOO_LARGE);
                return true;
            }
        }
        Topology view = cluster.topology();
        int shard = view.shardOf(command.key());
        if (view.isMineAlone(shard)) {
            local.execute(command, maxReplyBytes, responder);
            return true;
        }
        return new EntryRequest(this, command, hops, maxReplyBytes, responder).attempt(view, shard);
    }

    /** Starts a command, once the loop has served its other clients. The responder gets one reply, within the time-out. */
    public void execute(Command.OnShard command, int hops, Responder responder) {
        RoutedRequest request = command instanceof Command.Sweep step
                ? new SweepRequest(this, step, hops, responder)
                : new WatchRequest(this, (Command.Watch) command, hops, responder);
        loop.schedule(request::attempt, 0);
    }

    /** A new one for a door to keep. Null unless the entries are in memory alone. */
    public @Nullable PlainCommands plainCommands() {
        return local.store instanceof MemoryStore memory ? new PlainCommands(memory, cluster, local, counters) : null;
    }

    /** Call this often. It frees what clients have left behind. */
    public void maintain() {
        long now = loop.nanos();
        local.leases.removeExpired(now);
        cluster.changes().stopIfIdle(now);
        collector.maintain(this);
    }

    /** Carries out DUMP or PURGE. */
    public void executeHere(Command command, Responder responder) {
        shardCommands.execute(command, responder);
    }

    /** Tries again once a value is loaded, or else replies with why it is not. */
    void afterLoad(NotLoadedException loading, long maxWaitNanos, Responder responder, Runnable retry) {
        // A load may outlast the request by far, and must not keep its value on the heap.
        AtomicReference<@Nullable Consumer<@Nullable StorageException>> waiting = new AtomicReference<>(failure -> {
            if (failure == null) {
                retry.run();
            } else {
                responder.reply(StoreCommands.failureOf(failure));
            }
        });
        Runnable cancelTimer = loop.schedule(
                () -> {
                    waiting.set(null);
                    responder.reply(SLOW_STORAGE);
                },
                maxWaitNanos);
        loading.await(loop, failure -> {
            cancelTimer.run();
            Consumer<@Nullable StorageException> request = waiting.getAndSet(null);
            if (request != null) {
                request.accept(failure);
            }
        });
    }

    /** The label of the key's shard. Its keys share a fate when a node is down. */
    public String shardOf(byte[] key) {
        Topology view = cluster.topology();
        return view.labelOf(view.shardOf(key));
    }

    /** See {@link Topology#owns}. Any thread may ask. */
    public boolean owns(byte[] key) {
        return cluster.topology().owns(key);
    }

    /** The one that a sweep's cursor would have now. */
    public int ringEpoch() {
        return cluster.topology().ringEpoch();
    }

    /** The clock that times its requests. */
    public long nanos() {
        return loop.nanos();
    }

    public int epoch() {
        return cluster.topology().epoch();
    }

    /** Counts the steps of a batch that has been carried out. One that is refused comes again, step by step. */
    public void countSteps(Command.Batch batch) {
        batch.steps().forEach(this::countWrite);
    }

    private boolean executeOnSegment(SegmentCommand command, int hops, int maxReplyBytes, Responder responder) {
        if (command instanceof SegmentCommand.Read read && read.mayWait()) {
            new TailRead(this, read, hops, maxReplyBytes, responder).start();
            return true;
        }
        return new SegmentRequest(this, command, hops, maxReplyBytes, responder).start();
    }

    private void countWrite(Command.Keyed command) {
        if (command instanceof Operation operation) {
            if (StoreCommands.changesEntry(operation)) {
                counters.count(operation.change().kind() == Change.Kind.DELETE ? Event.DELS : Event.SETS);
            }
            return;
        }
        switch (command.opcode()) {
            case VERSIONED_CREATE, VERSIONED_UPDATE, VERSIONED_SET, RESTORE -> counters.count(Event.SETS);
            case VERSIONED_DESTROY -> counters.count(Event.DELS);
            case EVICT -> counters.count(Event.EVICTS);
            default -> {}
        }
    }
}
