package io.shardcache.replica;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Pace;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Stamps;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** This node's copy of whichever shard the map puts it in. It answers the other copies. */
public final class Replica {
    private static final int MAX_DEPARTED = 64;
    private static final int MAX_WAITING_ANSWERS = 1024;
    private static final ReplicaStatus SPARE = new ReplicaStatus(ReplicaStatus.Role.SPARE, true, 0, 0, null);

    private volatile ReplicaContext context;
    private volatile @Nullable ShardRole role;
    private volatile ReplicaStatus status = new ReplicaStatus(ReplicaStatus.Role.SPARE, false, 0, 0, null);
    private boolean isTicking;
    private long lastTick;

    private long leavingSince;

    public Replica(
            Environment environment,
            InstantSource clock,
            Store store,
            Copy me,
            ReplicaOptions options,
            MapAccess map,
            LeaseFile leases) {
        JournalTracker disk = new JournalTracker(environment, store);
        context = new ReplicaContext(
                environment,
                clock,
                store,
                new Backlog(),
                me,
                options,
                map,
                new ReplicaCounters(),
                new LinkedHashSet<>(),
                new AtomicLong(),
                new AtomicBoolean(),
                new GrantedLeases(
                        disk.keepsEntries() ? leases : null,
                        environment.nanos(),
                        options.lease().toNanos()),
                new CommitGates(),
                new Pace(environment::nanos),
                disk,
                new Stamps(),
                new ChangeFeed());
    }

    /** The store as a primary, or null if this node is not one. Any thread may ask. */
    public @Nullable ServingCopy serving() {
        ShardRole current = role;
        return current == null ? null : current.serving;
    }

    /**
     * Whether requests may use the store directly, as the only node of a shard. If {@link #onMap} changes the answer,
     * the serving threads must be told within the same task.
     */
    public boolean servesAlone() {
        return role != null && role.servesAlone();
    }

    /** Any thread may ask. */
    public Copy me() {
        return context.me();
    }

    /** Any thread may ask. */
    public ReplicaStatus status() {
        return status;
    }

    public ReplicaCounters counters() {
        return context.counters();
    }

    /** Any thread may ask. */
    public Stamps stamps() {
        return context.stamps();
    }

    /** Hears of every change while this node serves. Any thread may ask. */
    public ChangeFeed changes() {
        return context.changes();
    }

    /** The rate limit that all of a migration's scans on this node share. */
    public Pace pace() {
        return context.pace();
    }

    /** Empty unless this is a primary. */
    public List<CatchUp> newcomers() {
        return role == null ? List.of() : role.newcomers();
    }

    /** A gate for one serving thread. Any thread may ask. */
    public CommitGate newGate(Executor thread) {
        return context.gates().add(new CommitGate(thread, context.environment()::nanos));
    }

    /** Takes each newer map. */
    public void onMap(ClusterMap map) {
        if (!isTicking) {
            isTicking = true;
            context.disk().watchProgress();
            lastTick = context.now();
            context.environment().schedule(this::tick, context.options().tick());
        }
        Migration running = map.running();
        context.pace().setRate(running == null ? 0 : running.terms().bytesPerSecond());
        ShardState shard = map.shardAt(context.me().address());
        if (role != null && (shard == null || role.shardId != ShardRole.idOf(map, shard))) {
            role.end();
            role = null;
            context = context.next();
        }
        if (shard == null && context.disk().takeFound() != null) {
            context.dropStoredEntries("this node is in no shard");
        }
        if (shard != null && role == null) {
            role = new ShardRole(context, map, shard);
        } else if (shard != null && role != null) {
            role.onMap(map, shard);
        }
        publishStatus();
    }

    /**
     * Answers another copy, once what the answer confirms is on this copy's disk. A malformed request is an {@link
     * IllegalArgumentException}.
     */
    public void handle(byte[] blob, Consumer<byte[]> reply) {
        Request request = Request.read(blob, role == null ? 0 : role.shardId);
        if (request == null || role == null || context.disk().waitingTasks() >= MAX_WAITING_ANSWERS) {
            reply.accept(new byte[0]);
            return;
        }
        context.stamps().inherit(request.stampTime());
        Ack ack = role.answer(request, context.isLeaving().get());
        if (ack.isAccepted()) {
            role.confirm(request, ack, confirmed -> reply.accept(confirmed.toBytes()));
        } else {
            reply.accept(ack.toBytes());
        }
    }

    /** Hazelcast has seen a copy come or go. */
    public void notePresence(Copy copy, boolean isPresent) {
        Set<Copy> departed = context.departed();
        departed.remove(copy);
        if (!isPresent && departed.add(copy) && departed.size() > MAX_DEPARTED) {
            departed.remove(departed.iterator().next());
        }
    }

    /** Begins to hand the primary's role to a backup. Returns why it cannot, or null. */
    public @Nullable String handOver() {
        return role == null ? context.me() + " is not a primary" : role.handOver();
    }

    /** Starts the shard again from the best disk that answers, or with no keys if none has any. Returns why not, or null. */
    public @Nullable String abandonLostCopies() {
        return role == null ? context.me() + " holds no shard" : role.abandonLostCopies();
    }

    /**
     * Works towards this node's holding no role that others wait for. Call it again until it returns true, which it also
     * does if that cannot be reached.
     */
    public boolean leave() {
        if (!context.isLeaving().getAndSet(true)) {
            leavingSince = context.now();
        }
        return role == null || role.leave(leavingSince);
    }

    /** Whether its shard has no other copy that is in sync and known to be alive. */
    public boolean isLastCopy() {
        return role != null && role.isLastCopy();
    }

    private void tick() {
        context.environment().schedule(this::tick, context.options().tick());
        boolean wasPaused = context.now() - lastTick > context.options().suspicionNanos();
        lastTick = context.now();
        context.disk().watchProgress();
        if (role != null) {
            role.tick(wasPaused);
        }
        context.gates().wake();
        publishStatus();
    }

    private void publishStatus() {
        status = role == null ? SPARE : role.status();
    }
}
