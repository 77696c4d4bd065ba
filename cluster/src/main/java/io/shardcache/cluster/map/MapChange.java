package io.shardcache.cluster.map;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import java.util.List;

/** An entry of the map's Raft log. Applying one twice does no more than applying it once. */
public sealed interface MapChange {
    /** Starts a Raft group's map. Only the first counts. */
    record Found(ClusterMap map) implements MapChange {}

    /** Tells the nodes outside Raft who the voters are. */
    record OfVoters(List<Voter> voters) implements MapChange {}

    /** Takes effect only if the shard is still in this epoch. */
    record OfShard(String label, int epoch, Kind kind, Copy subject) implements MapChange {}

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
        /** No copy is in sync, and it starts the shard with no keys. */
        START_EMPTY
    }

    static MapChange read(BlobReader in) {
        return switch (in.getByte()) {
            case 1 -> new Found(ClusterMap.read(in));
            case 2 -> new OfVoters(in.getList(Voter::read));
            case 3 -> new OfShard(in.getText(), in.getInt(), in.getEnum(Kind.class), Copy.read(in));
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
        }
    }
}
