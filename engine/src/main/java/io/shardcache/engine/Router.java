package io.shardcache.engine;

import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import io.shardcache.replica.CommitGate;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sends a command on a key to whoever serves it: this node's store, or another node. */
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

    private final Limits limits;
    private final ShardCommands shardCommands;

    public Router(
            ClusterState cluster,
            StoreCommands local,
            Peers peers,
            WorkerCounters counters,
            Limits limits,
            Duration timeout,
            EventLoop loop) {
        this.cluster = cluster;
        this.local = local;
        this.peers = peers;
        this.counters = counters;

        this.loop = loop;
        gate = cluster.newGate(loop);
        this.limits = limits;
        shardCommands = new ShardCommands(this, local.store);
        timeoutNanos = timeout.toNanos();
    }

    /**
     * Starts a command. The responder gets one reply, within the time-out.
     *
     * @param maxReplyBytes a larger value is answered with {@link Reply.Oversize}
     * @return false if the way to the owner is congested: the caller should start no more until this one has ended
     */
    public boolean execute(Command.Keyed command, int hops, int maxReplyBytes, Responder responder) {
        if (!command.opcode().readsValue() && !admit(command, responder)) {
            return true;
        }
        Topology view = cluster.topology();
        int shard = view.shardOf(command.key());
        if (view.isMineAlone(shard)) {
            local.execute(command, maxReplyBytes, responder);
            return true;
        }
        return new RoutedRequest(this, command, hops, maxReplyBytes, responder).attempt(view, shard);
    }

    /** Carries out DUMP or PURGE. */
    public void executeOnShard(Command command, Responder responder) {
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

    public int epoch() {
        return cluster.topology().epoch();
    }

    private boolean admit(Command.Keyed command, Responder responder) {
        switch (command.opcode()) {
            case SET,
                    ADD,
                    CAS,
                    SET_IF_TAG,
                    VERSIONED_CREATE,
                    VERSIONED_UPDATE,
                    VERSIONED_SET,
                    RESTORE,
                    INCREMENT,
                    DECREMENT -> counters.count(Event.SETS);
            case DELETE, DELETE_IF_TAG, VERSIONED_DESTROY -> counters.count(Event.DELS);
            case EVICT -> counters.count(Event.EVICTS);
            default -> {}
        }
        // The decoder holds a single command to this limit, but not an item of a multi command.
        if (command.largestValueBytes() > limits.maxValueBytes()) {
            responder.reply(new Reply.Failure(ErrorCode.TOO_LARGE, "the value is past max-value-size"));
            return false;
        }
        return true;
    }
}
