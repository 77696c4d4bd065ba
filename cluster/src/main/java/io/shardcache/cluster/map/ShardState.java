package io.shardcache.cluster.map;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One label's part of the map.
 *
 * @param epoch rises with each change to this shard, and every change names the epoch that it was decided in
 * @param reign the epoch in which the primary was chosen
 * @param start how the reign began
 * @param inSync the copies that hold every acknowledged write, the primary first; empty before the first reign
 */
public record ShardState(Shard shard, int epoch, int reign, Start start, List<Copy> inSync) {
    /** How a primary came to be one. */
    public enum Start {
        /** The shard has had no primary before. */
        FIRST,
        /** The old primary may still believe that it serves, until its lease ends. */
        FAILOVER,
        /** The old primary stopped serving before it asked for the change. */
        HANDOVER,
        /** Every in-sync copy was lost. */
        EMPTY
    }

    public ShardState {
        inSync = List.copyOf(inSync);
    }

    static ShardState initial(Shard shard) {
        return new ShardState(shard, 0, 0, Start.FIRST, List.of());
    }

    static ShardState read(BlobReader in) {
        Shard shard = new Shard(in.getText(), in.getList(BlobReader::getAddress));
        checkArgument(!shard.replicas().isEmpty(), "a shard without replicas");
        return new ShardState(shard, in.getInt(), in.getInt(), in.getEnum(Start.class), in.getList(Copy::read));
    }

    void write(BlobWriter out) {
        out.putText(shard.label())
                .putList(shard.replicas(), (Address address, BlobWriter each) -> each.putAddress(address))
                .putInt(epoch)
                .putInt(reign)
                .putEnum(start)
                .putList(inSync, Copy::write);
    }

    /** A shard of one node needs no primary, lease or map: no other copy could contradict it. */
    public boolean isReplicated() {
        return shard.replicas().size() > 1;
    }

    public @Nullable Copy primary() {
        return inSync.isEmpty() ? null : inSync.get(0);
    }

    /** The node that serves this shard's keys, if there is one. */
    public @Nullable Address server() {
        return !isReplicated()
                ? shard.replicas().get(0)
                : inSync.isEmpty() ? null : inSync.get(0).address();
    }

    /** This state after a change, or unchanged if the change is stale or not allowed. */
    ShardState apply(MapChange.OfShard change) {
        Copy subject = change.subject();
        if (change.epoch() != epoch || !shard.replicas().contains(subject.address())) {
            return this;
        }
        boolean isBackup = inSync.indexOf(subject) > 0;
        List<Copy> others = inSync.stream()
                .filter(copy -> !copy.address().equals(subject.address()))
                .toList();
        return switch (change.kind()) {
            case ADD ->
                others.size() == inSync.size() && !inSync.isEmpty() ? amended(join(inSync, List.of(subject))) : this;
            case DROP -> isBackup ? amended(others) : this;
            case RENEW -> amended(inSync);
            case PROMOTE -> isBackup ? ledBy(subject, Start.FAILOVER, others.subList(1, others.size())) : this;
            case HAND_OVER -> isBackup ? ledBy(subject, Start.HANDOVER, others) : this;
            case START_EMPTY -> ledBy(subject, inSync.isEmpty() ? Start.FIRST : Start.EMPTY, List.of());
        };
    }

    ShardState skipEpochs(int count) {
        return new ShardState(shard, epoch + count, reign, start, inSync);
    }

    private ShardState amended(List<Copy> copies) {
        return new ShardState(shard, epoch + 1, reign, start, copies);
    }

    private ShardState ledBy(Copy primary, Start how, List<Copy> backups) {
        return new ShardState(shard, epoch + 1, epoch + 1, how, join(List.of(primary), backups));
    }

    private static List<Copy> join(List<Copy> first, List<Copy> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }
}
