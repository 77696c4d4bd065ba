package io.shardcache.cluster.map;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.collect.Lists;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Who owns what.
 *
 * @param generation counts recoveries; each starts a new Raft group
 * @param epoch rises with each change; 0 is the node list that the cluster was first started with
 * @param founders the first members of this generation's Raft group
 * @param shards those of the node list in force
 * @param migration the running one, or else the last
 */
public record ClusterMap(
        long clusterId,
        int generation,
        int epoch,
        List<Voter> founders,
        List<Voter> voters,
        List<ShardState> shards,
        @Nullable Migration migration,
        History history) {
    public static final int MAX_VOTERS = 5;

    /** More changes than a lost majority can have made unseen, so that no epoch is ever used twice. */
    private static final int EPOCHS_SKIPPED_BY_RECOVERY = 100_000;

    public ClusterMap {
        founders = List.copyOf(founders);
        voters = List.copyOf(voters);
        shards = List.copyOf(shards);
    }

    /** Every node computes the same from the same list, in whatever order its labels come. */
    public static ClusterMap zero(NodeList nodes) {

        List<Voter> founders = nodes.sorted().addresses().stream()
                .limit(MAX_VOTERS)
                .map(address -> new Voter(address, Voter.FOUNDER))
                .toList();

        return new ClusterMap(
                nodes.clusterId(),
                0,
                0,
                founders,
                founders,
                Lists.transform(nodes.shards(), ShardState::initial),
                null,
                History.NONE);
    }

    public static ClusterMap read(BlobReader in) {
        ClusterMap map = new ClusterMap(
                in.getLong(),
                in.getInt(),
                in.getInt(),
                in.getList(Voter::read),
                in.getList(Voter::read),
                in.getList(ShardState::read),
                in.getOptional(Migration::read),
                History.read(in));
        checkArgument(!map.founders.isEmpty() && !map.nodes().shards().isEmpty(), "a map without nodes");
        return map;
    }

    public void write(BlobWriter out) {
        out.putLong(clusterId)
                .putInt(generation)
                .putInt(epoch)
                .putList(founders, Voter::write)
                .putList(voters, Voter::write)
                .putList(shards, ShardState::write)
                .putOptional(migration, Migration::write);
        history.write(out);
    }

    public NodeList nodes() {
        return new NodeList(Lists.transform(shards, ShardState::shard));
    }

    /** The shards in force, and those that the running migration adds. */
    public List<ShardState> allShards() {
        return migration == null
                ? shards
                : Stream.concat(shards.stream(), migration.newShards().stream()).toList();
    }

    /** Null for a spare. */
    public @Nullable ShardState shardAt(Address address) {
        return allShards().stream()
                .filter(state -> state.wants(address) || state.isInSync(address))
                .findFirst()
                .orElse(null);
    }

    public @Nullable ShardState shardLabelled(String label) {
        return allShards().stream()
                .filter(state -> state.label().equals(label))
                .findFirst()
                .orElse(null);
    }

    public @Nullable Migration running() {
        return migration != null && migration.isRunning() ? migration : null;
    }

    /** Whether the running migration needs the shard to have a primary, even if it has only one node. */
    public boolean involves(ShardState shard) {
        Migration running = running();
        return running != null
                && (running.movesKeysOf(shard.label()) || !shard.newcomers().isEmpty());
    }

    /** The nodes that the running migration adds, and that are not in sync yet. */
    public List<Address> lackingNewcomers() {
        return allShards().stream()
                .flatMap(state -> state.newcomers().stream().filter(node -> !state.isInSync(node)))
                .toList();
    }

    /** Whether the running migration has only its switch left to do. */
    public boolean isCopyComplete() {
        return migration != null
                && migration.phase() == Migration.Phase.COPYING
                && migration.awaited().isEmpty()
                && lackingNewcomers().isEmpty();
    }

    public boolean isRetired(Address node) {
        return history.retired().contains(node);
    }

    /** Whether no migration runs, and the nodes that the last one left over may be stopped. */
    public boolean isAtRest() {
        return running() == null
                && shards.stream().allMatch(ShardState::isSettled)
                && surplusVoters().isEmpty();
    }

    /**
     * The removed nodes that must give up their votes before they are stopped. One may stay to break the tie among an even number
     * of other voters: a majority is then no larger than without it, so its stop does no harm.
     */
    public List<Voter> surplusVoters() {
        List<Voter> retired =
                voters.stream().filter(voter -> isRetired(voter.address())).toList();
        return retired.size() == 1 && needsTieBreaker(voters.size() - 1) ? List.of() : retired;
    }

    /** Whether one more voter would let these survive one more crash. */
    public static boolean needsTieBreaker(int voters) {
        return voters > 0 && voters % 2 == 0;
    }

    /** Whether Raft has agreed on it, as opposed to its being a node's own setting. */
    public boolean isFounded() {
        return epoch > 0;
    }

    /** The first map of a Raft group. */
    public ClusterMap founded() {
        return at(epoch + 1);
    }

    /** The map with which a survivor starts a new Raft group on its own. */
    public ClusterMap recoveredBy(Voter survivor) {
        ClusterMap next = new ClusterMap(
                clusterId,
                generation + 1,
                epoch + EPOCHS_SKIPPED_BY_RECOVERY,
                List.of(survivor),
                List.of(survivor),
                shards,
                migration,
                history);
        return MigrationRules.setBack(
                next.changingShards(shard -> shard.skipEpochs(EPOCHS_SKIPPED_BY_RECOVERY)), "the map was recovered");
    }

    /** The next map, or this one if the change does nothing. */
    public ClusterMap apply(MapChange change) {
        ClusterMap draft = at(epoch + 1);
        ClusterMap next = draft;
        if (change instanceof MapChange.OfVoters listed) {
            next = new ClusterMap(
                    clusterId,
                    generation,
                    draft.epoch,
                    founders,
                    listed.voters(),
                    shards,
                    migration,
                    history.dismissing(voters, listed.voters()));
        } else if (change instanceof MapChange.OfShard one) {
            next = draft.applyToShard(one);
        } else if (change instanceof Order order && order.epoch() == epoch) {
            next = MigrationRules.take(draft, order);
        } else if (change instanceof MapChange.Report report) {
            next = MigrationRules.take(draft, report);
        } else if (change instanceof MapChange.Setback setback) {
            next = MigrationRules.take(draft, setback);
        } else if (change instanceof MapChange.Reinstate one && one.ringEpoch() == history.ringEpoch()) {
            next = draft.with(history.reinstating(List.of(one.node())));
        }
        return next.equals(draft) ? this : MigrationRules.advance(next);
    }

    /** Whether all that has changed since that map is that sources of its migration have reported. */
    public boolean addsOnlyReportsTo(ClusterMap earlier) {
        Migration before = earlier.running();
        Migration now = running();
        return before != null
                && now != null
                && equals(earlier.with(before.awaiting(before.phase(), now.awaited()))
                        .at(epoch));
    }

    ClusterMap withShards(List<ShardState> states) {
        return new ClusterMap(clusterId, generation, epoch, founders, voters, states, migration, history);
    }

    ClusterMap with(Migration next) {
        return new ClusterMap(clusterId, generation, epoch, founders, voters, shards, next, history);
    }

    ClusterMap with(History next) {
        return new ClusterMap(clusterId, generation, epoch, founders, voters, shards, migration, next);
    }

    private ClusterMap at(int newEpoch) {
        return new ClusterMap(clusterId, generation, newEpoch, founders, voters, shards, migration, history);
    }

    private ClusterMap applyToShard(MapChange.OfShard change) {
        ShardState before = shardLabelled(change.label());
        if (before == null || (change.kind() == MapChange.Kind.STAND_ALONE && involves(before))) {
            return this;
        }
        return MigrationRules.afterChangeOf(
                before, changingShards(state -> state.equals(before) ? state.apply(change) : state));
    }

    private ClusterMap changingShards(UnaryOperator<ShardState> change) {
        ClusterMap next = withShards(shards.stream().map(change).toList());
        return migration == null
                ? next
                : next.with(migration.withShards(
                        migration.newShards().stream().map(change).toList()));
    }
}
