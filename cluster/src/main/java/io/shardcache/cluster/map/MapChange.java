package io.shardcache.cluster.map;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.util.List;

/** An entry of the map's Raft log. Applying one twice does no more than applying it once. */
public sealed interface MapChange {
    /** Starts a Raft group's map. Only the first counts. */
    record Found(ClusterMap map) implements MapChange {}

    /** Tells the nodes outside Raft who the voters are. */
    record OfVoters(List<Voter> voters) implements MapChange {}

    /** A change that any node may ask for. */
    sealed interface Proposal extends MapChange permits OfShard, Order, Report, Setback, Reinstate {}

    /** Takes effect only if the shard is still in this epoch. */
    record OfShard(String label, int epoch, Kind kind, Copy subject) implements Proposal {}

    /** A source has done its part of a migration's phase. */
    record Report(int round, Migration.Phase phase, String label) implements Proposal {}

    /** A migration cannot switch in this round or, if that is final, at all. */
    record Setback(int round, String reason, boolean isFinal) implements Proposal {}

    /** A retired address has joined afresh, and may vote. Takes effect only under this node list. */
    record Reinstate(int ringEpoch, Address node) implements Proposal {}

    /** What happens to the subject of a shard change. */
    enum Kind {
        /** It has caught up. */
        ADD,
        /** It is a backup, and no longer in sync. */
        DROP,
        /** Nothing, but the epoch rises, so that changes asked for earlier can no longer take effect. */
        RENEW,
        /** It is a backup, and replaces a primary that has failed. */
        PROMOTE,
        /** It is a backup, and the primary has stopped serving for it. */
        HAND_OVER,
        /** It starts the shard without having been in sync, from what its disk holds or else with no keys. */
        START_EMPTY,
        /** It has restarted with the disk of a copy that is in sync, and replaces the primary. */
        RESUME,
        /** It is the primary, and has removed the keys that a migration left behind. */
        SWEPT,
        /** It is the primary and the shard's only node, and goes on without the map. */
        STAND_ALONE
    }

    static MapChange read(BlobReader in) {
        return switch (in.getByte()) {
            case 1 -> new Found(ClusterMap.read(in));
            case 2 -> new OfVoters(in.getList(Voter::read));
            case 3 -> new OfShard(in.getText(), in.getInt(), in.getEnum(Kind.class), Copy.read(in));
            case 4 -> Order.read(in);
            case 5 -> new Report(in.getInt(), in.getEnum(Migration.Phase.class), in.getText());
            case 6 -> new Setback(in.getInt(), Text.escape(in.getText()), in.getBoolean());
            case 7 -> new Reinstate(in.getInt(), in.getAddress());
            default -> throw new IllegalArgumentException("an unknown change to the map");
        };
    }

    default void write(BlobWriter out) {
        if (this instanceof Found found) {
            found.map().write(out.putByte(1));
        } else if (this instanceof OfVoters change) {
            out.putByte(2).putList(change.voters(), Voter::write);
        } else if (this instanceof OfShard change) {
            change.subject()
                    .write(out.putByte(3)
                            .putText(change.label())
                            .putInt(change.epoch())
                            .putEnum(change.kind()));
        } else if (this instanceof Order order) {
            order.writeFields(out.putByte(4));
        } else if (this instanceof Report report) {
            out.putByte(5).putInt(report.round()).putEnum(report.phase()).putText(report.label());
        } else if (this instanceof Setback setback) {
            out.putByte(6).putInt(setback.round()).putText(setback.reason()).putBoolean(setback.isFinal());
        } else if (this instanceof Reinstate change) {
            out.putByte(7).putInt(change.ringEpoch()).putAddress(change.node());
        }
    }
}
