package io.shardcache.cluster.map;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import org.jspecify.annotations.Nullable;

/**
 * An operator's order about a migration. It is taken only in the epoch that it names, refused or not. So its sender can
 * tell the answer from that epoch's map, and no answer rests on a stale one.
 *
 * @param to the new node list, for BEGIN
 * @param terms for BEGIN; PACE takes the rate from them
 */
public record Order(int epoch, long id, Verb verb, @Nullable NodeList to, Migration.Terms terms)
        implements MapChange.Proposal {
    /** What is ordered. */
    public enum Verb {
        BEGIN,
        END,
        ABORT,
        PACE
    }

    public Order {
        checkArgument((verb == Verb.BEGIN) == (to != null), "only BEGIN has a node list");
    }

    static Order read(BlobReader in) {
        return new Order(
                in.getInt(),
                in.getLong(),
                in.getEnum(Verb.class),
                in.getOptional(BlobReader::getNodes),
                Migration.Terms.read(in));
    }

    void writeFields(BlobWriter out) {
        terms.write(out.putInt(epoch).putLong(id).putEnum(verb).putOptional(to, (nodes, each) -> each.putNodes(nodes)));
    }

    /** Whether it starts a migration on this map, as opposed to being a repeat or being refused. */
    public boolean begins(ClusterMap map) {
        return to != null && map.running() == null && !to.isSameAs(map.nodes()) && refusalBy(map) == null;
    }

    /** Why this map refuses it; null if it does not. Stock clients send each order to every shard, so a repeat passes. */
    public @Nullable String refusalBy(ClusterMap map) {
        Migration last = map.migration();
        if (to != null) {
            if (last != null && last.isRunning()) {
                return to.isSameAs(last.to()) ? null : "another migration is running, to " + last.to();
            }
            return refusalOf(to, map);
        }
        if (last == null || last.isRunning()) {
            return last == null ? "no migration is running" : null;
        }
        boolean isDone = last.phase() == Migration.Phase.DONE;
        if (verb == (isDone ? Verb.END : Verb.ABORT)) {
            return null;
        }
        return "no migration is running; the last one " + (isDone ? "has ended" : "was aborted: " + last.note());
    }

    /** Why a node list cannot follow the one in force; null if it can. A node has one store, and so one shard. */
    public static @Nullable String refusalOf(NodeList to, ClusterMap map) {
        for (Shard shard : to.shards()) {
            for (Address node : shard.replicas()) {
                ShardState held = map.shardAt(node);
                if (held != null && !held.label().equals(shard.label())) {
                    return node + " holds shard " + held.label() + ", and must leave it before it can join shard "
                            + shard.label();
                }
            }
        }
        return null;
    }
}
