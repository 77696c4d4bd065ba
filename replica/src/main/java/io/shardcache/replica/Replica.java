package io.shardcache.replica;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Pace;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** This node's copy of whichever shard the map puts it in. It answers the other copies. */
public final class Replica {
    private static final int MAX_DEPARTED = 64;
    private static final int MAX_WAITING_ANSWERS = 1024;
    private static final ReplicaStatus SPARE = new ReplicaStatus(ReplicaStatus.Role.SPARE, true, 0, 0, null);

    private volatile Surroundings here;
    private volatile @Nullable Tenure tenure;
    private volatile ReplicaStatus status = new ReplicaStatus(ReplicaStatus.Role.SPARE, false, 0, 0, null);
    private boolean isTicking;
    private long lastTick;
    private boolean isLeaving;
    private long leavingSince;

    public Replica(
            Environment environment,
            InstantSource clock,
            Store store,
            Copy me,
            ReplicaOptions options,
            MapAccess map,
            LeaseFile leases) {
        OwnDisk disk = new OwnDisk(environment, store);
        here = new Surroundings(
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
                new GrantedLeases(disk.keepsEntries() ? leases : null, environment.nanos(), options.timeoutNanos()),
                new Gates(),
                new Pace(environment::nanos),
                disk);
    }

    /** The store as a primary, or null if this node is not one. Any thread may ask. */
    public @Nullable ServingCopy serving() {
        Tenure current = tenure;
        return current == null ? null : current.serving;
    }

    /**
     * Whether requests may use the store directly, as the only node of a shard. If {@link #onMap} changes the answer,
     * the serving threads must be told within the same task.
     */
    public boolean servesAlone() {
        return tenure != null && tenure.servesAlone();
    }

    /** Any thread may ask. */
    public Copy me() {
        return here.me();
    }

    /** Any thread may ask. */
    public ReplicaStatus status() {
        return status;
    }

    public ReplicaCounters counters() {
        return here.counters();
    }

    /** The rate limit that all of a migration's scans on this node share. */
    public Pace pace() {
        return here.pace();
    }

    /** Empty unless this is a primary. */
    public List<CatchUp> newcomers() {
        return tenure == null ? List.of() : tenure.newcomers();
    }

    /** A gate for one serving thread. Any thread may ask. */
    public CommitGate newGate(Executor thread) {
        return here.gates().add(new CommitGate(thread, here.environment()::nanos));
    }

    /** Takes each newer map. */
    public void onMap(ClusterMap map) {
        if (!isTicking) {
            isTicking = true;
            here.disk().watchProgress();
            lastTick = here.now();
            here.environment().schedule(this::tick, here.options().tick());
        }
        Migration running = map.running();
        here.pace().setRate(running == null ? 0 : running.terms().bytesPerSecond());
        ShardState shard = map.shardAt(here.me().address());
        if (tenure != null && (shard == null || tenure.shardId != Tenure.idOf(map, shard))) {
            tenure.end();
            tenure = null;
            here = here.next();
        }
        if (shard == null && here.disk().takeFound() != null) {
            here.dropStoredEntries("this node is in no shard");
        }
        if (shard != null && tenure == null) {
            tenure = new Tenure(here, map, shard);
        } else if (shard != null && tenure != null) {
            tenure.onMap(map, shard);
        }
        publishStatus();
    }

    /**
     * Answers another copy, once what the answer confirms is on this copy's disk. A malformed request is an {@link
     * IllegalArgumentException}.
     */
    public void handle(byte[] blob, Consumer<byte[]> reply) {
        Request request = Request.read(blob, tenure == null ? 0 : tenure.shardId);
        if (request == null || tenure == null || here.disk().waitingTasks() >= MAX_WAITING_ANSWERS) {
            reply.accept(new byte[0]);
            return;
        }
        Ack ack = tenure.answer(request, isLeaving);
        if (ack.isAccepted()) {
            here.disk().afterWritten(() -> reply.accept(ack.toBytes()));
        } else {
            reply.accept(ack.toBytes());
        }
    }

    /** Hazelcast has seen a copy come or go. */
    public void notePresence(Copy copy, boolean isPresent) {
        Set<Copy> departed = here.departed();
        departed.remove(copy);
        if (!isPresent && departed.add(copy) && departed.size() > MAX_DEPARTED) {
            departed.remove(departed.iterator().next());
        }
    }

    /** Begins to hand the primary's role to a backup. Returns why it cannot, or null. */
    public @Nullable String handOver() {
        return tenure == null ? here.me() + " is not a primary" : tenure.handOver();
    }

    /** Starts the shard again from the best disk that answers, or with no keys if none has any. Returns why not, or null. */
    public @Nullable String abandonLostCopies() {
        return tenure == null ? here.me() + " holds no shard" : tenure.abandonLostCopies();
    }

    /**
     * Works towards this node's holding no role that others wait for. Call it again until it returns true, which it also
     * does if that cannot be reached.
     */
    public boolean leave() {
        if (!isLeaving) {
            isLeaving = true;
            leavingSince = here.now();
        }
        return tenure == null || tenure.leave(leavingSince);
    }

    /** Whether its shard has no other copy that is in sync and known to be alive. */
    public boolean isLastCopy() {
        return tenure != null && tenure.isLastCopy();
    }

    private void tick() {
        here.environment().schedule(this::tick, here.options().tick());
        boolean wasPaused = here.now() - lastTick > here.options().suspicionNanos();
        lastTick = here.now();
        here.disk().watchProgress();
        if (tenure != null) {
            tenure.tick(wasPaused);
        }
        here.gates().wake();
        publishStatus();
    }

    private void publishStatus() {
        status = tenure == null ? SPARE : tenure.status();
    }
}
