package io.shardcache.replica;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.Journal;
import java.util.HashMap;
import java.util.Map;

/** Decides, on a replica that is not the primary, when to ask the map for the role. */
final class PrimaryWatch {
    private final Surroundings here;
    private final long shardId;
    /**
     * The other replicas' answers to probes sent in this epoch. Only those prove that a copy is gone: an earlier answer
     * could come from a run before the one that the map names.
     */
    private final Map<Address, Ack> answers = new HashMap<>();

    private ShardState shard;
    private long heardAt = Long.MIN_VALUE / 2;
    private long inSyncCopyHeardAt = Long.MIN_VALUE / 2;
    private long excusedUntil;
    private long epochSince;

    PrimaryWatch(Surroundings here, long shardId, ShardState shard) {
        this.here = here;
        this.shardId = shardId;
        this.shard = shard;
        excusedUntil = here.now();
        epochSince = here.now();
    }

    void update(ShardState next) {
        shard = next;
        answers.clear();
        epochSince = here.now();
    }

    void heardPrimary() {
        heardAt = here.now();
    }

    boolean hearsPrimary() {
        return here.now() - heardAt < here.options().timeoutNanos() / 2;
    }

    boolean hasLostPrimary() {
        return here.now() - Math.max(heardAt, excusedUntil) > here.options().timeoutNanos() / 2;
    }

    boolean hearsAnInSyncCopy() {
        return !hasLostPrimary()
                || here.now() - inSyncCopyHeardAt < here.options().timeoutNanos();
    }

    /** This node was paused, so the silence until now is not the primary's fault. */
    void excuseSilence() {
        excusedUntil = here.now();
    }

    void tick(boolean isWhole) {
        Copy primary = shard.primary();
        long silence = here.now() - Math.max(heardAt, excusedUntil);
        if (primary != null && silence < here.options().suspicionNanos()) {
            return;
        }
        probe();
        if (primary != null && isWhole && shard.inSync().contains(here.me())) {
            // The copy that is furthest ahead goes first, since it can bring the others up to date.
            long deference = anotherIsAhead() ? here.options().timeoutNanos() : 0;
            if ((deference == 0 && isGone(primary, true)) || here.hasFailed(primary, silence - deference)) {
                here.propose(shard, MapChange.Kind.PROMOTE, here.me());
            }
            return;
        }
        boolean areAllGone = shard.inSync().stream().allMatch(copy -> isGone(copy, isWhole));
        Journal.Trust mine = legacyOf(here.me(), here.disk().trust());
        if (mine != Journal.Trust.NONE) {
            // Only a disk that lacks nothing may act on silence alone, and it leaves time for a live backup to go
            // first.
            boolean mayAct = areAllGone
                    || (mine == Journal.Trust.WHOLE && silence > here.options().timeoutNanos() * 3 / 2);
            if (mayAct && isBestHeir(mine)) {
                here.propose(shard, MapChange.Kind.RESUME, here.me());
            }
        } else if (areAllGone
                && isMyTurn()
                && answers.keySet().stream().allMatch(node -> legacyAt(node) == Journal.Trust.NONE)) {
            here.propose(shard, MapChange.Kind.START_EMPTY, here.me());
        }
    }

    /** How much a node's disk has of a copy that is in sync. */
    private Journal.Trust legacyOf(Copy copy, Journal.Trust stored) {
        return shard.inSync().stream().anyMatch(copy::continues) ? stored : Journal.Trust.NONE;
    }

    private Journal.Trust legacyAt(Address node) {
        Ack answer = requireNonNull(answers.get(node));
        return legacyOf(new Copy(node, answer.incarnation()), answer.diskTrust());
    }

    /** A more trusted disk always wins. One that is as good and further ahead gets two time-outs to claim the shard. */
    private boolean isBestHeir(Journal.Trust mine) {
        boolean hasWaited = here.now() - epochSince > 2 * here.options().timeoutNanos();
        return answers.entrySet().stream()
                .noneMatch(other -> legacyAt(other.getKey()).compareTo(mine) > 0
                        || (legacyAt(other.getKey()) == mine
                                && !hasWaited
                                && other.getValue().applied() > here.backlog().end()));
    }

    private void probe() {
        int epoch = shard.epoch();
        for (Address other : shard.members()) {
            if (!other.equals(here.me().address())) {
                here.ask(other, Environment.Lane.PING, new Request.Probe().toBytes(shardId), ack -> {
                    if (ack != null && epoch == shard.epoch()) {
                        answers.put(other, ack);
                        if (shard.inSync().contains(new Copy(other, ack.incarnation()))) {
                            inSyncCopyHeardAt = here.now();
                        }
                    }
                });
            }
        }
    }

    /** Silence proves nothing. A copy is gone only if another run has its address, or it says that it is spoiled. */
    private boolean isGone(Copy copy, boolean amWhole) {
        if (copy.address().equals(here.me().address())) {
            return !copy.equals(here.me()) || !amWhole;
        }
        Ack answer = answers.get(copy.address());
        return answer != null
                && (answer.incarnation() != copy.incarnation()
                        || (answer.content() != Ack.Content.WHOLE && !copy.equals(shard.primary())));
    }

    private boolean anotherIsAhead() {
        return shard.inSync().stream().skip(1).anyMatch(copy -> {
            Ack answer = answers.get(copy.address());
            return answer != null
                    && !isGone(copy, true)
                    && answer.applied() > here.backlog().end();
        });
    }

    /** The list's order decides, unless those before are down. A newcomer never starts a shard that may be served alone. */
    private boolean isMyTurn() {
        if (shard.inSync().isEmpty()
                && !shard.shard().replicas().contains(here.me().address())) {
            return false;
        }
        int rank = shard.members().indexOf(here.me().address());
        return here.now() - epochSince >= rank * here.options().timeoutNanos();
    }
}
