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
import java.util.function.Consumer;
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
final class ShardRole {
    private static final Logger LOG = LoggerFactory.getLogger(ShardRole.class);
    /** How long a stopping last copy waits for another replica to show itself, as one does that is being restarted. */
    private static final int TIMEOUTS_TO_APPEAR = 2;

    private static final long MAX_LEASE_NANOS = TimeUnit.HOURS.toNanos(1);

    final long shardId;
    volatile @Nullable ServingCopy serving;

    private final ReplicaContext context;
    private final Receiver receiver;
    private final boolean hasResumed;
    private ShardState shard;
    private int ringEpoch;
    private boolean isInvolved;
    private boolean servesAlone;
    private @Nullable Primary primary;
    private @Nullable FailureDetector watch;

    private long primaryPosition;

    /** The latest acknowledgement of this term that the disk has caught up with. */
    private @Nullable Ack written;

    private long servedAt = Long.MIN_VALUE / 2;

    ShardRole(ReplicaContext context, ClusterMap map, ShardState first) {
        this.context = context;
        shardId = idOf(map, first);
        shard = first;
        receiver = new Receiver(context, shardId, first.label());
        Journal.Found found = context.disk().takeFound();
        hasResumed = found != null && receiver.resume(found);
        if (found != null && !hasResumed) {
            context.dropStoredEntries("they are no whole copy of shard " + first.label());
        }
        context.disk().stampWith(context.backlog());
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
        context.store().clear();
        LOG.info("This node has left shard {}, and is a spare", shard.label());
    }

    Ack answer(Request request, boolean isLeaving) {
        if (request instanceof Request.Probe) {
            return state(isLeaving);
        }
        boolean isAccepted = false;
        if (watch != null && request instanceof Request.Ping ping && ping.term() == shard.term()) {
            checkArgument(ping.leaseNanos() <= MAX_LEASE_NANOS, "a lease that is too long");
            isAccepted = context.leases().grant(context.now(), ping.leaseNanos());
            context.disk().syncTo(ping.syncTo());
            primaryPosition = ping.position();
            if (ping.hearsYou()) {
                watch.heardPrimary();
            }
        } else if (watch != null && request instanceof Request.Block block && block.term() == shard.term()) {
            isAccepted = block.incarnation() == context.me().incarnation();
            if (isAccepted) {
                receiver.take(block, !isInSync());
            }
        }
        return receiver.ack(shard.epoch(), isAccepted, isLeaving);
    }

    /**
     * Gives an acknowledgement once all that it confirms is on disk. A ping does not wait for that, or a slow disk would cost the primary its lease. It
     * gets an earlier acknowledgement of this term instead, which is no different from one that the network has delayed.
     */
    void confirm(Request request, Ack ack, Consumer<Ack> reply) {
        boolean waits = written == null || !(request instanceof Request.Ping);
        int term = shard.term();
        context.disk().afterWritten(() -> {
            written = term == shard.term() ? ack : written;
            if (waits) {
                reply.accept(ack);
            }
        });
        if (!waits) {
            reply.accept(requireNonNull(written));
        }
    }

    /** What a probe finds. A copy whose disk is stuck would be no use as the primary. */
    private Ack state(boolean isLeaving) {
        return receiver.ack(shard.epoch(), false, isLeaving || context.isDiskStalled());
    }

    void tick(boolean wasPaused) {
        if (primary != null) {
            if (wasPaused) {
                primary.restartFailureTimers();
            }
            primary.tick();
        } else if (watch != null) {
            if (wasPaused) {
                watch.restartFailureTimers();
            }
            receiver.checkDisk();
            watch.tick(state(false));
        }
        reviewStandingAlone();
    }

    List<CatchUp> newcomers() {
        return primary == null ? List.of() : primary.backups.newcomers();
    }

    @Nullable
    String handOver() {
        return primary == null ? context.me() + " is not a primary" : primary.handOver();
    }

    @Nullable
    String abandonLostCopies() {
        return watch == null ? "a copy that is in sync is alive" : watch.acceptLoss(state(false));
    }

    /** Returns true once the node may stop, or waiting would not help. */
    boolean leave(long since) {
        if (!isInSync() || !receiver.isWhole() || shard.members().size() == 1) {
            return true;
        }
        if (!context.map().hasMajority() && !isLastCopy()) {
            return true;
        }
        if (primary != null) {
            primary.handOver();
        } else if (requireNonNull(watch).hasHeardPrimarySince(since)) {
            // If the primary has just gone, this is the last copy. It stays to be promoted, and to refill the next run.
            context.propose(shard, MapChange.Kind.DROP, context.me());
            return false;
        }
        return context.now() - Math.max(since, context.replicaSeenAt().get())
                > TIMEOUTS_TO_APPEAR * context.options().timeoutNanos();
    }

    boolean isLastCopy() {
        if (primary != null) {
            return !primary.backups.hasLiveBackup();
        }
        return watch == null ? servesAlone : isInSync() && !watch.hearsPrimary();
    }

    ReplicaStatus status() {
        long position = context.backlog().end();
        if (primary != null) {
            return new ReplicaStatus(
                    shard.members().size() > 1 ? ReplicaStatus.Role.PRIMARY : ReplicaStatus.Role.SOLE,
                    isServing(primary),
                    position,
                    primary.backups.lagBytes(),
                    null);
        }
        if (watch == null) {
            servedAt = servesAlone ? context.now() : servedAt;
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

    /** A lease that lapses for a moment only delays requests, and so does a change of term in which this node goes on serving. */
    private boolean isServing(Primary current) {
        servedAt = current.serving.hasLease() ? context.now() : servedAt;
        return context.now() - servedAt < context.options().confirmedTimeout().toNanos() / 2;
    }

    private void take(ClusterMap map, @Nullable ShardState previous) {
        isInvolved = map.involves(shard);
        if (context.store().isShared() && map.history().ringEpoch() != ringEpoch) {
            // Keys that come back to this shard have been written by another meanwhile.
            context.store().dropAllCached();
        }
        ringEpoch = map.history().ringEpoch();
        Migration running = map.running();
        boolean mayEvict = running != null && running.terms().mayEvict();
        context.store().keepHeadroom((mayEvict ? shard.members() : shard.shard().replicas()).size() > 1);
        if (shard.standsAlone() && context.me().address().equals(shard.server())) {
            standAlone();
        } else if (previous == null
                || shard.term() != previous.term()
                || previous.standsAlone() != shard.standsAlone()) {
            beginTerm();
        } else if (shard.epoch() != previous.epoch() && primary != null) {
            primary.update(shard);
        } else if (shard.epoch() != previous.epoch()) {
            requireNonNull(watch).update(shard);
        }
        if (isInSync()) {
            receiver.confirm();
        } else if (context.disk().trust() == Journal.Trust.WHOLE
                && shard.inSync().stream().anyMatch(context.me()::precedes)) {
            // Persisted, since after more restarts the run counter would no longer show that the disk is old.
            LOG.warn("This node's storage is an old copy of the one that was in sync, and does not count as that");
            context.disk().trustAtMost(Journal.Trust.BEHIND);
        }
        if (primary != null) {
            primary.serving.setRingEpoch(ringEpoch);
        }
        if (previous != null && isInSync() && !shard.inSync().containsAll(previous.inSync())) {
            // A migration may remove the copy that was dropped, even while this node is down after a loss of power.
            context.disk().syncTo(context.backlog().end());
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
        context.disk().leadFirst();
        receiver.becomeWhole();
        context.store().lead(context.changes());
        if (context.disk().exists()) {
            startPrimary(
                    new ShardState(
                            shard.shard(),
                            shard.epoch(),
                            shard.term(),
                            shard.start(),
                            List.of(context.me()),
                            List.of(),
                            false),
                    0,
                    false);
        }
    }

    private void reviewStandingAlone() {
        if (shard.standsAlone()) {
            if (watch == null && isInvolved) {
                context.propose(shard, MapChange.Kind.START_EMPTY, context.me());
            }
        } else if (primary != null
                && !isInvolved
                && shard.members().size() == 1
                && shard.isSettled()
                && primary.serving.hasLease()) {
            context.propose(shard, MapChange.Kind.STAND_ALONE, context.me());
        }
    }

    private void beginTerm() {
        boolean usedTheStoreDirectly = servesAlone();
        boolean goesOn = servesAlone
                && shard.start() == ShardState.Start.FIRST
                && context.me().equals(shard.primary());
        servesAlone = false;
        endPrimary(goesOn);
        receiver.newTerm();
        written = null;
        if (!context.me().equals(shard.primary())) {
            context.store().follow();
            watch = new FailureDetector(context, shardId, shard);
            return;
        }
        watch = null;
        if (shard.start() == ShardState.Start.FIRST) {
            context.disk().leadFirst();
        }
        long notBefore = switch (shard.start()) {
            case FIRST, HANDOVER -> 0;
            case FAILOVER -> context.leases().end();
            // The leases that the lost copies granted are not known, only how long they are likely to be.
            case RESUMED, EMPTY ->
                Math.max(
                        context.leases().end(),
                        context.now() + context.options().timeoutNanos());
        };
        if (shard.start() == ShardState.Start.FAILOVER) {
            context.counters().failovers.incrementAndGet();
        } else if (shard.start() == ShardState.Start.RESUMED
                || (shard.start() == ShardState.Start.EMPTY && context.disk().trust() != Journal.Trust.NONE)) {
            resumeStream();
        } else if (shard.start() != ShardState.Start.HANDOVER) {
            startStream(goesOn
                    || (hasResumed
                            && shard.start() == ShardState.Start.FIRST
                            && !shard.newcomers().contains(context.me().address())));
        }
        receiver.becomeWhole();
        startPrimary(shard, notBefore, usedTheStoreDirectly);
    }

    private void startPrimary(ShardState state, long notBefore, boolean usedTheStoreDirectly) {
        primary = new Primary(context, shardId, state, notBefore);
        serving = primary.serving;
        primary.start(usedTheStoreDirectly);
    }

    private void resumeStream() {
        if (context.disk().trust() != Journal.Trust.WHOLE || shard.start() == ShardState.Start.EMPTY) {
            LOG.error(
                    "Shard {} goes on from a disk that may lack changes, since no copy has a better one",
                    shard.label());
        }
        if (!receiver.isWhole()) {
            context.backlog().restartAt(0, shard.term());
        }
    }

    private void startStream(boolean keepsKeys) {
        if (!keepsKeys) {
            context.store().clear();
        }
        context.backlog().restartAt(0, shard.term());
        if (shard.start() == ShardState.Start.EMPTY && !context.store().isShared()) {
            context.counters().emptyRestarts.incrementAndGet();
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
        return shard.inSync().contains(context.me());
    }
}
