package io.shardcache.cluster.map;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Lists;
import com.google.common.hash.Hashing;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Who owns what.
 *
 * @param generation counts recoveries; each starts a new Raft group
 * @param epoch rises with each change; 0 is the node list that the cluster was first started with
 * @param founders the first members of this generation's Raft group
 */
public record ClusterMap(
        long clusterId, int generation, int epoch, List<Voter> founders, List<Voter> voters, List<ShardState> shards) {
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
        NodeList sorted = new NodeList(nodes.shards().stream()
                .sorted(Comparator.comparing(Shard::label))
                .toList());
        List<Voter> founders = sorted.addresses().stream()
                .limit(MAX_VOTERS)
                .map(address -> new Voter(address, Voter.FOUNDER))
                .toList();
        long id = Hashing.sha256().hashString(sorted.toString(), UTF_8).asLong();
        return new ClusterMap(id, 0, 0, founders, founders, Lists.transform(nodes.shards(), ShardState::initial));
    }

    public static ClusterMap read(BlobReader in) {
        ClusterMap map = new ClusterMap(
                in.getLong(),
                in.getInt(),
                in.getInt(),
                in.getList(Voter::read),
                in.getList(Voter::read),
                in.getList(ShardState::read));
        checkArgument(!map.founders.isEmpty() && !map.nodes().shards().isEmpty(), "a map without nodes");
        return map;
    }

    public void write(BlobWriter out) {
        out.putLong(clusterId)
                .putInt(generation)
                .putInt(epoch)
                .putList(founders, Voter::write)
                .putList(voters, Voter::write)
                .putList(shards, ShardState::write);
    }

    public NodeList nodes() {
        return new NodeList(Lists.transform(shards, ShardState::shard));
    }

    /** Null for a spare. */
    public @Nullable ShardState shardAt(Address address) {
        return shards.stream()
                .filter(state -> state.shard().replicas().contains(address))
                .findFirst()
                .orElse(null);
    }

    /** Whether Raft has agreed on it, as opposed to its being a node's own setting. */
    public boolean isFounded() {
        return epoch > 0;
    }

    /** The first map of a Raft group. */
    public ClusterMap founded() {
        return new ClusterMap(clusterId, generation, epoch + 1, founders, voters, shards);
    }

    /** The map with which a survivor starts a new Raft group on its own. */
    public ClusterMap recoveredBy(Voter survivor) {
        return new ClusterMap(
                clusterId,
                generation + 1,
                epoch + EPOCHS_SKIPPED_BY_RECOVERY,
                List.of(survivor),
                List.of(survivor),
                Lists.transform(shards, shard -> shard.skipEpochs(EPOCHS_SKIPPED_BY_RECOVERY)));
    }

    /** The next map, or this one if the change does nothing. */
    public ClusterMap apply(MapChange change) {
        List<Voter> newVoters = change instanceof MapChange.OfVoters listed ? listed.voters() : voters;
        List<ShardState> newShards = shards.stream()
                .map(state -> change instanceof MapChange.OfShard one
                                && one.label().equals(state.shard().label())
                        ? state.apply(one)
                        : state)
                .toList();
        return newVoters.equals(voters) && newShards.equals(shards)
                ? this
                : new ClusterMap(clusterId, generation, epoch + 1, founders, newVoters, newShards);
    }
}
