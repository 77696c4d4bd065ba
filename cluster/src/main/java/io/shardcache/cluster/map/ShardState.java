package io.shardcache.cluster.map;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One label's part of the map.
 *
 * @param epoch rises with each change to this shard, and every change names the epoch that it was decided in
 * @param term the epoch in which the primary was chosen
 * @param start how the term began
 * @param inSync the copies that hold every acknowledged write, the primary first; empty while there is no primary
 * @param newcomers the nodes that the running migration adds to it
 * @param hasStrays whether a migration has left keys in it that it does not own
 */
public record ShardState(
        Shard shard, int epoch, int term, Start start, List<Copy> inSync, List<Address> newcomers, boolean hasStrays) {
    /** How a primary came to be one. */
    public enum Start {
        /** The shard had no primary: it is new, or its node has served it alone. */
        FIRST,
        /** The old primary may still believe that it serves, until its lease ends. */
        FAILOVER,
        /** The old primary stopped serving before it asked for the change. */
        HANDOVER,
        /** A copy has restarted from its disk. */
        RESUMED,
        /** Every in-sync copy was lost. The primary has no keys, unless its disk has kept some. */
        EMPTY
    }

    public ShardState {
        inSync = List.copyOf(inSync);
        newcomers = List.copyOf(newcomers);
    }

    static ShardState initial(Shard shard) {
        return new ShardState(shard, 0, 0, Start.FIRST, List.of(), List.of(), false);
    }

    static ShardState added(Shard shard, int epoch) {
        return new ShardState(shard, epoch, epoch, Start.FIRST, List.of(), shard.replicas(), false);
    }

    static ShardState read(BlobReader in) {
        Shard shard = new Shard(in.getText(), in.getList(BlobReader::getAddress));
        checkArgument(!shard.replicas().isEmpty(), "a shard without replicas");
        return new ShardState(
                shard,
                in.getInt(),
                in.getInt(),
                in.getEnum(Start.class),
                in.getList(Copy::read),
                in.getList(BlobReader::getAddress),
                in.getBoolean());
    }

    void write(BlobWriter out) {
        out.putText(shard.label())
                .putAddresses(shard.replicas())
                .putInt(epoch)
                .putInt(term)
                .putEnum(start)
                .putList(inSync, Copy::write)
                .putAddresses(newcomers)
                .putBoolean(hasStrays);
    }

    public String label() {
        return shard.label();
    }

    /** Every node with a copy: those of the list, the newcomers, and those that a migration has yet to let go. */
    public List<Address> members() {
        return Stream.of(
                        shard.replicas().stream(),
                        newcomers.stream(),
                        inSync.stream().map(Copy::address))
                .flatMap(Function.identity())
                .distinct()
                .toList();
    }

    /** False for a member that only waits to be let go. */
    public boolean wants(Address node) {
        return shard.replicas().contains(node) || newcomers.contains(node);
    }

    /** A shard of one node needs no primary, lease or map, since no other copy could contradict it, until it migrates. */
    public boolean standsAlone() {
        return shard.replicas().size() == 1 && inSync.isEmpty();
    }

    /** Whether nothing is left of an earlier migration. */
    public boolean isSettled() {
        return !hasStrays && inSync.stream().allMatch(copy -> wants(copy.address()));
    }

    public boolean isInSync(Address node) {
        return inSync.stream().anyMatch(copy -> copy.address().equals(node));
    }

    public @Nullable Copy primary() {
        return inSync.isEmpty() ? null : inSync.get(0);
    }

    /** The listed nodes that are not in sync, and that this list would remove. One may have the best disk while the shard is down. */
    public Stream<Address> laggingCopiesMissingFrom(NodeList next) {
        return shard.replicas().stream()
                .filter(node -> !isInSync(node) && !next.addresses().contains(node));
    }

    /** Whether the primary is another run of that copy's node, so that the shard has yet to resume. */
    public boolean isLedByAnEarlierRunOf(Copy copy) {
        Copy primary = primary();
        return primary != null && primary.address().equals(copy.address()) && !primary.equals(copy);
    }

    /** The node that serves this shard's keys, if there is one. */
    public @Nullable Address server() {
        return standsAlone()
                ? shard.replicas().get(0)
                : inSync.isEmpty() ? null : inSync.get(0).address();
    }

    /** This state after a change, or unchanged if the change is stale or not allowed. */
    ShardState apply(MapChange.OfShard change) {
        Copy subject = change.subject();
        if (change.epoch() != epoch || !members().contains(subject.address())) {
            return this;
        }
        boolean isPrimary = subject.equals(primary());
        boolean isBackup = inSync.indexOf(subject) > 0;
        boolean isFirst = inSync.isEmpty() && shard.replicas().contains(subject.address());
        List<Copy> others = inSync.stream()
                .filter(copy -> !copy.address().equals(subject.address()))
                .toList();
        return switch (change.kind()) {
            case ADD ->
                others.size() == inSync.size() && !inSync.isEmpty()
                        ? amended(join(inSync, List.of(subject)), hasStrays)
                        : this;
            case DROP -> isBackup ? amended(others, hasStrays) : this;
            case RENEW -> amended(inSync, hasStrays);
            case PROMOTE -> isBackup ? ledBy(subject, Start.FAILOVER, others.subList(1, others.size())) : this;
            case HAND_OVER -> isBackup ? ledBy(subject, Start.HANDOVER, others) : this;
            case START_EMPTY -> ledBy(subject, isFirst ? Start.FIRST : Start.EMPTY, List.of());
            case RESUME ->
                inSync.stream().anyMatch(subject::continues) ? ledBy(subject, Start.RESUMED, List.of()) : this;
            case SWEPT -> isPrimary ? amended(inSync, false) : this;
            case STAND_ALONE -> isPrimary && members().size() == 1 && !hasStrays ? amended(List.of(), false) : this;
        };
    }

    /** A migration begins, after which the shard is to have these replicas. */
    ShardState expecting(List<Address> replicas) {
        List<Address> added = replicas.stream()
                .filter(node -> !shard.replicas().contains(node))
                .toList();
        return new ShardState(shard, epoch + 1, term, start, inSync, added, hasStrays);
    }

    /** A migration is over. In-sync copies that the list lacks stay until the primary lets them go. */
    ShardState settling(Shard listed, boolean mayHaveStrays) {
        return new ShardState(
                listed, epoch + 1, term, start, inSync, List.of(), hasStrays || (mayHaveStrays && !inSync.isEmpty()));
    }

    ShardState skipEpochs(int count) {
        return new ShardState(shard, epoch + count, term, start, inSync, newcomers, hasStrays);
    }

    private ShardState amended(List<Copy> copies, boolean strays) {
        return new ShardState(shard, epoch + 1, term, start, copies, newcomers, strays);
    }

    private ShardState ledBy(Copy primary, Start how, List<Copy> backups) {
        return new ShardState(shard, epoch + 1, epoch + 1, how, join(List.of(primary), backups), newcomers, hasStrays);
    }

    private static List<Copy> join(List<Copy> first, List<Copy> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }
}
