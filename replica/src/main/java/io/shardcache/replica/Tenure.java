package io.shardcache.replica;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.hash.Hashing;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.store.Journal;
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
    /** How long a stopping last copy waits for another replica to show itself, as one does that is being restarted. */
    private static final int TIMEOUTS_TO_APPEAR = 2;

    private static final long MAX_LEASE_NANOS = TimeUnit.HOURS.toNanos(1);

    final long shardId;
    volatile @Nullable ServingCopy serving;

    private final Surroundings here;
    private final Receiver receiver;
    private final boolean hasResumed;
    private ShardState shard;
    private int ringEpoch;
    private boolean isInvolved;
    private boolean servesAlone;
    private @Nullable Primary primary;
    private @Nullable PrimaryWatch watch;

    private long primaryPosition;

    Tenure(Surroundings here, ClusterMap map, ShardState first) {
        this.here = here;
        shardId = idOf(map, first);
        shard = first;
        receiver = new Receiver(here, shardId, first.label());
        Journal.Found found = here.disk().takeFound();
        hasResumed = found != null && receiver.resume(found);
        if (found != null && !hasResumed) {
            here.dropStoredEntries("they are no whole copy of shard " + first.label());
        }
        here.disk().stampWith(here.backlog());
        take(map, null);
    }

    static long idOf(ClusterMap map, ShardState shard) {
        return map.clusterId()
                + Hashing.farmHashFingerprint64()
                        .hashString(shard.label(), UTF_8)
                        .asLong();
    }

    boolean servesAlone() {
        return servesAlone && primary == null;
    }

    void onMap(ClusterMap map, ShardState next) {
        ShardState previous = shard;
        shard = next;
        take(map, previous);
    }

    void end() {
        endPrimary(false);
        here.store().clear();
        LOG.info("This node has left shard {}, and is a spare", shard.label());
    }

    Ack answer(Request request, boolean isLeaving) {
        if (request instanceof Request.Probe) {
            return state(isLeaving);
        }
        boolean isAccepted = false;
        if (watch != null && request instanceof Request.Ping ping && ping.reign() == shard.reign()) {
            checkArgument(ping.leaseNanos() <= MAX_LEASE_NANOS, "a lease that is too long");
            isAccepted = here.leases().grant(here.now(), ping.leaseNanos());
            here.disk().syncTo(ping.syncTo());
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

    /** What a probe finds. A copy whose disk is stuck would be no use as the primary. */
    private Ack state(boolean isLeaving) {
        return receiver.ack(shard.epoch(), false, isLeaving || here.isDiskStalled());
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
            receiver.checkDisk();
            watch.tick(state(false));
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
        return watch == null ? "a copy that is in sync is alive" : watch.acceptLoss(state(false));
    }

    /** Returns whether there is no more to be gained by staying. */
    boolean leave(long since) {
        if (!isInSync() || !receiver.isWhole() || shard.members().size() == 1) {
            return true;
        }
        if (!here.map().hasMajority() && !isLastCopy()) {
            return true;
        }
        if (primary != null) {
            primary.handOver();
        } else if (requireNonNull(watch).hasHeardPrimarySince(since)) {
            // If the primary has just gone, this is the last copy. It stays to be promoted, and to refill the next run.
            here.propose(shard, MapChange.Kind.DROP, here.me());
            return false;
        }
        return here.now() - Math.max(since, here.replicaSeenAt().get())
                > TIMEOUTS_TO_APPEAR * here.options().timeoutNanos();
    }

    boolean isLastCopy() {
        if (primary != null) {
            return !primary.hasLiveBackup();
        }
        return watch == null ? servesAlone : isInSync() && !watch.hearsPrimary();
    }

    ReplicaStatus status() {
        long position = here.backlog().end();
        if (primary != null) {
            return new ReplicaStatus(
                    shard.members().size() > 1 ? ReplicaStatus.Role.PRIMARY : ReplicaStatus.Role.SOLE,
                    primary.serving.hasLease(),
                    position,
                    primary.lagBytes(),
                    null);
        }
        if (watch == null) {
            return new ReplicaStatus(ReplicaStatus.Role.SOLE, servesAlone, 0, 0, null);
        }
        boolean isBackup = isInSync() && receiver.isWhole();
        return new ReplicaStatus(
                isBackup ? ReplicaStatus.Role.BACKUP : ReplicaStatus.Role.SYNCING,
                isBackup && watch.hearsPrimary(),
                position,
                Math.max(0, primaryPosition - position),
                watch.waiting());
    }

    private void take(ClusterMap map, @Nullable ShardState previous) {
        isInvolved = map.involves(shard);
        if (here.store().isShared() && map.history().ringEpoch() != ringEpoch) {
            // Keys that come back to this shard have been written by another meanwhile.
            here.store().dropAllCached();
        }
        ringEpoch = map.history().ringEpoch();
        Migration running = map.running();
        boolean mayEvict = running != null && running.terms().mayEvict();
        here.store().keepHeadroom((mayEvict ? shard.members() : shard.shard().replicas()).size() > 1);
        if (shard.standsAlone() && here.me().address().equals(shard.server())) {
            standAlone();
        } else if (previous == null
                || shard.reign() != previous.reign()
                || previous.standsAlone() != shard.standsAlone()) {
            beginReign();
        } else if (shard.epoch() != previous.epoch() && primary != null) {
            primary.update(shard);
        } else if (shard.epoch() != previous.epoch()) {
            requireNonNull(watch).update(shard);
        }
        if (isInSync()) {
            receiver.confirm();
        } else if (here.disk().trust() == Journal.Trust.WHOLE
                && shard.inSync().stream().anyMatch(here.me()::precedes)) {
            // It is noted on the disk, since a few more restarts would make this run's number look recent.
            LOG.warn("This node's storage is an old copy of the one that was in sync, and does not count as that");
            here.disk().trustAtMost(Journal.Trust.BEHIND);
        }
        if (primary != null) {
            primary.serving.setRingEpoch(ringEpoch);
        }
        if (shard.members().size() > 1
                && shard.primary() != null
                && (previous == null || !shard.inSync().equals(previous.inSync()))) {
            LOG.info("Shard {}: the primary is {}, and in sync are {}", shard.label(), shard.primary(), shard.inSync());
        }
        reviewStandingAlone();
    }

    /** With a disk, replies must wait for it, so requests go through a primary that the map does not know of. */
    private void standAlone() {
        watch = null;
        // A run that starts in mid-migration cannot know what an earlier one has promised, until the map names it.
        if (servesAlone || (primary == null && isInvolved)) {
            return;
        }
        servesAlone = true;
        endPrimary(true);
        here.disk().leadFirst();
        receiver.becomeWhole();
        here.store().lead(null);
        if (here.disk().exists()) {
            startPrimary(
                    new ShardState(
                            shard.shard(),
                            shard.epoch(),
                            shard.reign(),
                            shard.start(),
                            List.of(here.me()),
                            List.of(),
                            false),
                    0,
                    false);
        }
    }

    private void reviewStandingAlone() {
        if (shard.standsAlone()) {
            if (watch == null && isInvolved) {
                here.propose(shard, MapChange.Kind.START_EMPTY, here.me());
            }
        } else if (primary != null
                && !isInvolved
                && shard.members().size() == 1
                && shard.isSettled()
                && primary.serving.hasLease()) {
            here.propose(shard, MapChange.Kind.STAND_ALONE, here.me());
        }
    }

    private void beginReign() {
        boolean usedTheStoreDirectly = servesAlone();
        boolean goesOn = servesAlone
                && shard.start() == ShardState.Start.FIRST
                && here.me().equals(shard.primary());
        servesAlone = false;
        endPrimary(goesOn);
        receiver.newReign();
        if (!here.me().equals(shard.primary())) {
            here.store().follow();
            watch = new PrimaryWatch(here, shardId, shard);
            return;
        }
        watch = null;
        if (shard.start() == ShardState.Start.FIRST) {
            here.disk().leadFirst();
        }
        long notBefore = switch (shard.start()) {
            case FIRST, HANDOVER -> 0;
            case FAILOVER -> here.leases().end();
            // The leases that the lost copies granted are not known, only how long they are likely to be.
            case RESUMED, EMPTY ->
                Math.max(here.leases().end(), here.now() + here.options().timeoutNanos());
        };
        if (shard.start() == ShardState.Start.FAILOVER) {
            here.counters().failovers.incrementAndGet();
        } else if (shard.start() == ShardState.Start.RESUMED
                || (shard.start() == ShardState.Start.EMPTY && here.disk().trust() != Journal.Trust.NONE)) {
            resumeStream();
        } else if (shard.start() != ShardState.Start.HANDOVER) {
            startStream(goesOn
                    || (hasResumed
                            && shard.start() == ShardState.Start.FIRST
                            && !shard.newcomers().contains(here.me().address())));
        }
        receiver.becomeWhole();
        startPrimary(shard, notBefore, usedTheStoreDirectly);
    }

    private void startPrimary(ShardState state, long notBefore, boolean usedTheStoreDirectly) {
        primary = new Primary(here, shardId, state, notBefore);
        serving = primary.serving;
        primary.start(usedTheStoreDirectly);
    }

    private void resumeStream() {
        if (here.disk().trust() != Journal.Trust.WHOLE || shard.start() == ShardState.Start.EMPTY) {
            LOG.error(
                    "Shard {} goes on from a disk that may lack changes, since no copy has a better one",
                    shard.label());
        }
        if (!receiver.isWhole()) {
            here.backlog().restartAt(0, shard.reign());
        }
    }

    private void startStream(boolean keepsKeys) {
        if (!keepsKeys) {
            here.store().clear();
        }
        here.backlog().restartAt(0, shard.reign());
        if (shard.start() == ShardState.Start.EMPTY && !here.store().isShared()) {
            here.counters().emptyRestarts.incrementAndGet();
            LOG.error("Shard {} has lost every copy that was in sync, and restarts empty", shard.label());
        }
    }

    private void endPrimary(boolean goesOn) {
        if (primary != null) {
            serving = null;
            primary.end(goesOn);
            primary = null;
        }
    }

    private boolean isInSync() {
        return shard.inSync().contains(here.me());
    }
}
