package io.shardcache.replica;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A node's time in one shard, with the role that the map gives it: the only node, the primary, or one that watches the
 * primary.
 *
 * <p>A shard's only node serves without the map. When a migration involves the shard, that node has itself made the
 * primary, so that its restart cannot go unnoticed, and afterwards it stands alone again.
 */
final class Tenure {
    private static final Logger LOG = LoggerFactory.getLogger(Tenure.class);
    private static final long MAX_LEASE_NANOS = TimeUnit.HOURS.toNanos(1);

    final long shardId;
    volatile @Nullable ServingCopy serving;

    private final Surroundings here;
    private Receiver receiver;
    private ShardState shard;
    private boolean isInvolved;
    private boolean servesAlone;
    private @Nullable Primary primary;
    private @Nullable PrimaryWatch watch;

    /** The end of every lease that this node has granted. */
    private long grantedUntil;

    private long primaryPosition;

    Tenure(Surroundings here, ClusterMap map, ShardState first) {
        this.here = here;
        shardId = idOf(map, first);
        receiver = new Receiver(here);
        shard = first;
        take(map, null);
    }

    static long idOf(ClusterMap map, ShardState shard) {
        return map.clusterId() + shard.label().hashCode();
    }

    boolean servesAlone() {
        return servesAlone;
    }

    void onMap(ClusterMap map, ShardState next) {
        ShardState previous = shard;
        shard = next;
        take(map, previous);
    }

    void end() {
        endPrimary();
        here.store().clear();
        LOG.info("This node has left shard {}, and is a spare", shard.label());
    }

    Ack answer(Request request, boolean isLeaving) {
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
        return receiver.ack(shard.epoch(), isAccepted, isLeaving);
    }

    void tick(boolean wasPaused) {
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
        reviewStandingAlone();
    }

    List<CatchUp> newcomers() {
        return primary == null ? List.of() : primary.newcomers();
    }

    @Nullable
    String handOver() {
        return primary == null ? here.me() + " is not a primary" : primary.handOver();
    }

    @Nullable
    String abandonLostCopies() {
        if (watch == null || watch.hearsAnInSyncCopy() || (isInSync() && receiver.isWhole())) {
            return "a copy that is in sync is alive";
        }
        if (!here.map().hasMajority()) {
            return "the map has no majority";
        }
        here.propose(shard, MapChange.Kind.START_EMPTY, here.me());
        return null;
    }

    boolean leave() {
        if (!isInSync() || !here.map().hasMajority()) {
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

    ReplicaStatus status() {
        long position = here.backlog().end();
        if (primary != null) {
            return new ReplicaStatus(
                    shard.members().size() > 1 ? ReplicaStatus.Role.PRIMARY : ReplicaStatus.Role.SOLE,
                    primary.serving.hasLease(),
                    position,
                    primary.lagBytes());
        }
        if (watch == null) {
            return new ReplicaStatus(ReplicaStatus.Role.SOLE, servesAlone, 0, 0);
        }
        boolean isBackup = isInSync() && receiver.isWhole();
        return new ReplicaStatus(
                isBackup ? ReplicaStatus.Role.BACKUP : ReplicaStatus.Role.SYNCING,
                isBackup && watch.hearsPrimary(),
                position,
                Math.max(0, primaryPosition - position));
    }

    private void take(ClusterMap map, @Nullable ShardState previous) {
        isInvolved = map.involves(shard);
        Migration running = map.running();
        boolean mayEvict = running != null && running.terms().mayEvict();
        here.store().keepHeadroom((mayEvict ? shard.members() : shard.shard().replicas()).size() > 1);
        if (shard.standsAlone() && here.me().address().equals(shard.server())) {
            standAlone();
        } else if (previous == null || shard.reign() != previous.reign() || (primary == null && watch == null)) {
            beginReign();
        } else if (shard.epoch() != previous.epoch() && primary != null) {
            primary.update(shard);
        } else if (shard.epoch() != previous.epoch()) {
            requireNonNull(watch).update(shard);
        }
        if (primary != null) {
            primary.serving.setRingEpoch(map.history().ringEpoch());
        }
        if (shard.members().size() > 1
                && shard.primary() != null
                && (previous == null || !shard.inSync().equals(previous.inSync()))) {
            LOG.info("Shard {}: the primary is {}, and in sync are {}", shard.label(), shard.primary(), shard.inSync());
        }
        reviewStandingAlone();
    }

    private void standAlone() {
        if (watch != null) {
            here.store().clear();
        }
        // A run that starts in mid-migration cannot know what an earlier one has promised, until the map names it.
        servesAlone |= primary != null || !isInvolved;
        endPrimary();
        watch = null;
        receiver = new Receiver(here);
        here.store().lead(null);
    }

    private void reviewStandingAlone() {
        if (primary == null && watch == null && isInvolved) {
            here.propose(shard, MapChange.Kind.START_EMPTY, here.me());
        } else if (primary != null
                && !isInvolved
                && shard.members().size() == 1
                && shard.isSettled()
                && primary.serving.hasLease()) {
            here.propose(shard, MapChange.Kind.STAND_ALONE, here.me());
        }
    }

    private void beginReign() {
        boolean hasServedAlone = servesAlone;
        servesAlone = false;
        endPrimary();
        receiver.newReign();
        if (!here.me().equals(shard.primary())) {
            here.store().follow();
            watch = new PrimaryWatch(here, shardId, shard);
            return;
        }
        watch = null;
        long notBefore = switch (shard.start()) {
            case FIRST, HANDOVER -> 0;
            case FAILOVER -> grantedUntil;
            // The leases that the lost copies granted are not known, only how long they can be.
            case EMPTY -> here.now() + here.options().timeoutNanos();
        };
        if (shard.start() == ShardState.Start.FAILOVER) {
            here.counters().failovers.incrementAndGet();
        } else if (shard.start() != ShardState.Start.HANDOVER) {
            startStream(hasServedAlone && shard.start() == ShardState.Start.FIRST);
        }
        receiver.becomeWhole();
        primary = new Primary(here, shardId, shard, notBefore);
        serving = primary.serving;
        primary.start(hasServedAlone);
    }

    private void startStream(boolean keepsKeys) {
        if (!keepsKeys) {
            here.store().clear();
        }
        here.backlog().restartAt(0, shard.reign());
        if (shard.start() == ShardState.Start.EMPTY) {
            here.counters().emptyRestarts.incrementAndGet();
            LOG.error("Shard {} has lost every copy that was in sync, and restarts empty", shard.label());
        }
    }

    private void endPrimary() {
        if (primary != null) {
            serving = null;
            primary.end();
            primary = null;
        }
    }

    private boolean isInSync() {
        return shard.inSync().contains(here.me());
    }
}
