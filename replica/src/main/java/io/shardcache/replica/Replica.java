package io.shardcache.replica;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This node's copy of its shard. It takes the role that the map gives it, and answers the other copies. */
public final class Replica {
    private static final Logger LOG = LoggerFactory.getLogger(Replica.class);
    private static final long MAX_LEASE_NANOS = TimeUnit.HOURS.toNanos(1);
    private static final int MAX_DEPARTED = 64;
    private static final byte[] NOT_MINE = {};

    private final Surroundings here;
    private final Receiver receiver;
    private final List<CommitGate> gates = new CopyOnWriteArrayList<>();

    private @Nullable ShardState shard;
    private long shardId;
    private @Nullable Primary primary;
    private @Nullable PrimaryWatch watch;
    /** The end of every lease that this node has granted. */
    private long grantedUntil;

    private long primaryPosition;
    private long lastTick;
    private boolean isLeaving;
    private volatile @Nullable ServingCopy serving;
    private volatile ReplicaStatus status = new ReplicaStatus(ReplicaStatus.Role.SPARE, false, 0, 0);

    public Replica(
            Environment environment, InstantSource clock, Store store, Copy me, ReplicaOptions options, MapAccess map) {
        here = new Surroundings(
                environment,
                clock,
                store,
                new Backlog(),
                me,
                options,
                map,
                new ReplicaCounters(),
                new LinkedHashSet<>());
        receiver = new Receiver(here);
    }

    /** The store as a primary, or null if this node is not one. Any thread may ask. */
    public @Nullable ServingCopy serving() {
        return serving;
    }

    /** Any thread may ask. */
    public ReplicaStatus status() {
        return status;
    }

    public ReplicaCounters counters() {
        return here.counters();
    }

    /** A gate for one serving thread. Any thread may ask. */
    public CommitGate newGate(Executor thread) {
        CommitGate gate = new CommitGate(thread, here.environment()::nanos);
        gates.add(gate);
        return gate;
    }

    /** Takes each newer map. */
    public void onMap(ClusterMap map) {
        ShardState next = map.shardAt(here.me().address());
        ShardState previous = shard;
        if (next == null || !next.isReplicated()) {
            status = new ReplicaStatus(next == null ? ReplicaStatus.Role.SPARE : ReplicaStatus.Role.SOLE, true, 0, 0);
            return;
        }
        shard = next;
        if (previous == null) {
            here.store().follow();
            lastTick = here.now();
            here.environment().schedule(this::tick, here.options().tick());
        }
        long id = map.clusterId() + next.shard().label().hashCode();
        if (previous == null || next.reign() != previous.reign() || id != shardId) {
            shardId = id;
            beginReign(next);
        } else if (next.epoch() != previous.epoch()) {
            if (primary != null) {
                primary.update(next);
            } else {
                requireNonNull(watch).update(next);
            }
        }
        if (next.primary() != null && (previous == null || !next.inSync().equals(previous.inSync()))) {
            LOG.info(
                    "Shard {}: the primary is {}, and in sync are {}",
                    next.shard().label(),
                    next.primary(),
                    next.inSync());
        }
        publishStatus();
    }

    /** Answers another copy. A malformed request is an {@link IllegalArgumentException}. */
    public byte[] handle(byte[] blob) {
        Request request = Request.read(blob, shardId);
        if (request == null || shard == null) {
            return NOT_MINE;
        }
        boolean isAccepted = false;
        if (watch != null && request instanceof Request.Ping ping && ping.reign() == shard.reign()) {
            checkArgument(ping.leaseNanos() <= MAX_LEASE_NANOS, "a lease that is too long");
            isAccepted = true;
            grantedUntil = Math.max(grantedUntil, here.now() + ping.leaseNanos());
            primaryPosition = ping.position();
            if (ping.hearsYou()) {
                watch.heardPrimary();
            }
        } else if (watch != null && request instanceof Request.Block block && block.reign() == shard.reign()) {
            isAccepted = block.incarnation() == here.me().incarnation();
            if (isAccepted) {
                receiver.take(block, !isInSync());
            }
        }
        return receiver.ack(isAccepted, isLeaving).toBytes();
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
        return primary == null ? here.me() + " is not a primary" : primary.handOver();
    }

    /** Starts the shard again from this node, with no keys. Returns why it should not, or null. */
    public @Nullable String abandonLostCopies() {
        if (shard == null || watch == null || watch.hearsAnInSyncCopy() || (isInSync() && receiver.isWhole())) {
            return "a copy that is in sync is alive";
        }
        if (!here.map().hasMajority()) {
            return "the map has no majority";
        }

        here.propose(shard, MapChange.Kind.START_EMPTY, here.me());
        return null;
    }

    /**
     * Works towards this node's holding no role that others wait for. Call it again until it returns true, which it also
     * does if that cannot be reached.
     */
    public boolean leave() {
        isLeaving = true;
        if (shard == null || !isInSync() || !here.map().hasMajority()) {
            return true;
        }
        if (primary != null) {
            return primary.handOver() != null && !primary.hasPossibleSuccessor();
        }
        // If the primary is gone, this may be the last copy, and dropping it would only hide that.
        if (requireNonNull(watch).hearsPrimary()) {
            here.propose(shard, MapChange.Kind.DROP, here.me());
        }
        return watch.hasLostPrimary();
    }

    private void beginReign(ShardState next) {
        if (primary != null) {
            serving = null;
            primary.end();
            primary = null;
        }
        receiver.newReign();
        if (!here.me().equals(next.primary())) {
            watch = new PrimaryWatch(here, shardId, next);
            return;
        }
        watch = null;
        long notBefore = switch (next.start()) {
            case FIRST, HANDOVER -> 0;
            case FAILOVER -> grantedUntil;
            // The leases that the lost copies granted are not known, only how long they can be.
            case EMPTY -> here.now() + here.options().timeoutNanos();
        };
        if (next.start() == ShardState.Start.FAILOVER) {
            here.counters().failovers.incrementAndGet();
        } else if (next.start() != ShardState.Start.HANDOVER) {
            startEmpty(next);
        }
        receiver.becomeWhole();
        primary = new Primary(here, shardId, next, notBefore, this::wakeGates);
        serving = primary.serving;
        primary.start();
    }

    private void startEmpty(ShardState next) {
        here.store().clear();
        here.backlog().restartAt(0, next.reign());
        if (next.start() == ShardState.Start.EMPTY) {
            here.counters().emptyRestarts.incrementAndGet();
            LOG.error(
                    "Shard {} has lost every copy that was in sync, and restarts empty",
                    next.shard().label());
        }
    }

    private void tick() {
        here.environment().schedule(this::tick, here.options().tick());
        boolean wasPaused = here.now() - lastTick > here.options().suspicionNanos();
        lastTick = here.now();
        if (primary != null) {
            if (wasPaused) {
                primary.excuseSilence();
            }
            primary.tick();
        } else if (watch != null) {
            if (wasPaused) {
                watch.excuseSilence();
            }
            watch.tick(receiver.isWhole());
        }
        wakeGates();
        publishStatus();
    }

    private void wakeGates() {
        gates.forEach(CommitGate::wake);
    }

    private boolean isInSync() {
        return shard != null && shard.inSync().contains(here.me());
    }

    private void publishStatus() {
        long position = here.backlog().end();
        if (primary != null) {
            status = new ReplicaStatus(
                    ReplicaStatus.Role.PRIMARY, primary.serving.hasLease(), position, primary.lagBytes());
        } else {
            boolean isBackup = isInSync() && receiver.isWhole();
            status = new ReplicaStatus(
                    isBackup ? ReplicaStatus.Role.BACKUP : ReplicaStatus.Role.SYNCING,
                    isBackup && requireNonNull(watch).hearsPrimary(),
                    position,
                    Math.max(0, primaryPosition - position));
        }
    }
}
