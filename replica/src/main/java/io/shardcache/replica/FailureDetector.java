package io.shardcache.replica;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.Features.Feature;
import io.shardcache.protocol.ring.Address;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides, on a replica that is not the primary, when to ask the map for the role. */
final class FailureDetector {
    private static final Logger LOG = LoggerFactory.getLogger(FailureDetector.class);

    private static final long ORDER_LIFETIME_NANOS = SECONDS.toNanos(20);

    private record Answer(Ack state, long askedAt) {}

    private final ReplicaContext context;
    private final long shardId;

    /**
     * The other replicas' recent answers to probes sent in this epoch. Only those prove that a copy is gone: an earlier answer
     * could come from a run before the one that the map names.
     */
    private final Map<Address, Answer> answers = new HashMap<>();

    private ShardState shard;
    private long heardAt = Long.MIN_VALUE / 2;
    private long timerStartedAt;

    /** Whether the primary has refused a probe since it was last heard. */
    private boolean isRefused;

    /** Since when the probes of this epoch have been going out without a break. */
    private long probingSince;

    private boolean hasAskedForTheRole;

    /** Until when an operator's order to accept a loss is proposed again. The map may have lost it with its leader. */
    private long acceptsLossUntil = Long.MIN_VALUE;

    private ReplicaStatus.@Nullable Waiting waiting;
    private String lastObstacle = "";

    FailureDetector(ReplicaContext context, long shardId, ShardState shard) {
        this.context = context;
        this.shardId = shardId;
        this.shard = shard;
        restartFailureTimers();
    }

    void update(ShardState next) {
        shard = next;
        acceptsLossUntil = Long.MIN_VALUE;
        answers.clear();
        probingSince = context.now();
    }

    void heardPrimary() {
        acceptsLossUntil = Long.MIN_VALUE;
        heardAt = context.now();
        isRefused = false;
        answers.clear();
        hasAskedForTheRole = false;
    }

    boolean hearsPrimary() {
        return context.now() - heardAt < context.options().timeoutNanos() / 2;
    }

    boolean hasHeardPrimarySince(long time) {
        return heardAt > time && hearsPrimary();
    }

    /** This node was paused, so the silence until now is not the primary's fault. */
    void restartFailureTimers() {
        timerStartedAt = context.now();
        probingSince = context.now();
    }

    /** Null unless the shard waits for a disk or an operator. */
    ReplicaStatus.@Nullable Waiting waiting() {
        return waiting;
    }

    /** {@code mine} is what this copy would answer to a probe. */
    void tick(Ack mine) {
        waiting = null;
        answers.values()
                .removeIf(answer ->
                        context.now() - answer.askedAt > context.options().timeoutNanos());
        Copy primary = shard.primary();
        long silence = context.now() - Math.max(heardAt, timerStartedAt);
        boolean isEarly = primary != null && silence < context.options().suspicionNanos();
        probingSince = isEarly ? context.now() : probingSince;
        if (isEarly && silence < context.options().missedPingNanos()) {
            return;
        }
        probe();
        if (!isEarly && context.now() < acceptsLossUntil && proposeLoss(mine) == null) {
            return;
        }
        Map<Address, Ack> states = statesWith(mine);
        if (primary != null && shard.inSync().contains(context.me()) && isAlive(context.me(), states)) {
            if (isEarly && !shard.inSync().stream().skip(1).allMatch(copy -> states.containsKey(copy.address()))) {
                return;
            }
            // The copy that is furthest ahead goes first, since it can bring the others up to date.
            long deference = anotherIsAhead(states) ? context.options().timeoutNanos() : 0;
            if (!context.isDiskStalled()
                    && ((deference == 0 && (isRefused || isGone(primary, states)))
                            || context.hasFailed(primary, silence - deference))) {
                if (!hasAskedForTheRole) {
                    hasAskedForTheRole = true;
                    LOG.warn(
                            "Asking to replace the primary {}: it has been silent for {} ms{}",
                            primary,
                            NANOSECONDS.toMillis(silence),
                            isRefused ? ", and refuses connections" : "");
                }
                context.propose(shard, MapChange.Kind.PROMOTE, context.me());
            }
        } else if (!isEarly && shard.inSync().stream().noneMatch(copy -> isAlive(copy, states))) {
            restart(states);
        }
    }

    /** Has the shard go on from the best disk that answers, or with no keys. Returns why it does not, or null. */
    @Nullable
    String acceptLoss(Ack mine) {
        String refusal = proposeLoss(mine);
        if (refusal == null) {
            acceptsLossUntil = context.now() + ORDER_LIFETIME_NANOS;
        }
        return refusal;
    }

    private @Nullable String proposeLoss(Ack mine) {
        Map<Address, Ack> states = statesWith(mine);
        if (hearsPrimary() || shard.inSync().stream().anyMatch(copy -> isAlive(copy, states))) {
            return "a copy that is in sync is alive";
        } else if (context.now() - probingSince < context.options().suspicionNanos()) {
            return "the copies have yet to hear from each other; try again";
        } else if (!context.map().hasMajority()) {
            return "the map has no majority";
        }
        DiskElection.Candidate best = context.store().isShared()
                ? null
                : new DiskElection(shard, states).best().orElse(null);
        if (best == null) {
            context.propose(shard, MapChange.Kind.START_EMPTY, context.me());
        } else if (best.wasInSync() || best.state().features().has(Feature.BEST_DISK)) {
            propose(best);
        } else {
            return "the best disk is on " + best.copy() + ", whose release would empty it; upgrade that node first";
        }
        return null;
    }

    /** No in-sync copy is known to be running. */
    private void restart(Map<Address, Ack> states) {
        DiskElection election = new DiskElection(shard, states);
        if (hasNoDiskToLose(election)) {
            if (shard.inSync().stream().allMatch(copy -> isGone(copy, states)) && isMyTurn()) {
                context.propose(shard, MapChange.Kind.START_EMPTY, context.me());
            }
            return;
        }
        // Even a complete disk leaves time for a live backup, or a node that boots with it, to answer.
        boolean hasWaited = context.now() - probingSince > context.options().timeoutNanos() * 5 / 4;
        DiskElection.Candidate winner =
                election.winnerAt(context.me().address(), context.disk().isDamaged());
        String obstacle = election.obstacle();
        if (winner != null && (hasWaited || election.silent().isEmpty())) {
            propose(winner);
        } else if (hasWaited && obstacle != null && context.map().hasMajority()) {
            waiting = new ReplicaStatus.Waiting(
                    obstacle, election.describe(context.me().address()));
            if (!waiting.reason().equals(lastObstacle)) {
                lastObstacle = waiting.reason();
                LOG.warn("Shard {} waits, since {}; see shardcache status", shard.label(), lastObstacle);
            }
        }
    }

    /** A replicated shard whose disks are all replaced by empty ones waits too, since they may only be unmounted. */
    private boolean hasNoDiskToLose(DiskElection election) {
        if (context.store().isShared()
                || (shard.inSync().isEmpty() && !shard.newcomers().isEmpty())) {
            return true;
        }
        return !election.hasDisks()
                && (!context.disk().keepsEntries()
                        || shard.inSync().isEmpty()
                        || shard.members().size() == 1
                        || election.hasHeardEveryDisk());
    }

    private void propose(DiskElection.Candidate disk) {
        context.propose(shard, disk.wasInSync() ? MapChange.Kind.RESUME : MapChange.Kind.START_EMPTY, disk.copy());
    }

    private void probe() {
        int epoch = shard.epoch();
        long askedAt = context.now();
        for (Address other : shard.members()) {
            if (!other.equals(context.me().address())) {
                context.ask(other, Environment.Lane.PING, new Request.Probe().toBytes(shardId), ack -> {
                    if (askedAt > heardAt && other.equals(shard.server())) {
                        isRefused = ack == null && context.wasRefused(other);
                    }
                    if (ack != null && epoch == shard.epoch() && askedAt > heardAt) {
                        answers.merge(
                                other, new Answer(ack, askedAt), (old, next) -> old.askedAt > askedAt ? old : next);
                    }
                });
            }
        }
    }

    private Map<Address, Ack> statesWith(Ack mine) {
        Map<Address, Ack> states = new HashMap<>(Map.of(context.me().address(), mine));
        answers.forEach((node, answer) -> states.put(node, answer.state));
        return states;
    }

    private boolean isAlive(Copy copy, Map<Address, Ack> states) {
        return states.containsKey(copy.address()) && !isGone(copy, states);
    }

    /** Silence proves nothing. A copy is gone only if another run has its address, or it says that it is spoiled. */
    private boolean isGone(Copy copy, Map<Address, Ack> states) {
        Ack state = states.get(copy.address());
        return state != null
                && (state.incarnation() != copy.incarnation()
                        || (state.content() != Ack.Content.WHOLE && !copy.equals(shard.primary())));
    }

    private boolean anotherIsAhead(Map<Address, Ack> states) {
        return shard.inSync().stream().skip(1).anyMatch(copy -> {
            Ack state = states.get(copy.address());
            return state != null
                    && !isGone(copy, states)
                    && state.applied() > context.backlog().end();
        });
    }

    /**
     * The list's order decides, unless those before are down. A newcomer never starts a shard that may be served alone. A node with a disk first waits for the others' answers: if the map was lost, theirs may hold data.
     */
    private boolean isMyTurn() {
        if (shard.inSync().isEmpty()
                && !shard.shard().replicas().contains(context.me().address())) {
            return false;
        }
        boolean awaitsDisks = context.disk().keepsEntries()
                && answers.size() < shard.members().size() - 1;
        int rank = shard.members().indexOf(context.me().address()) + (awaitsDisks ? 1 : 0);
        return context.now() - probingSince >= rank * context.options().timeoutNanos();
    }
}
