package io.shardcache.replica;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Pace;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Stamps;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * What a replica's roles share. It lasts as long as the node stays in one shard.
 *
 * @param replicaSeenAt when another replica last answered without wanting to leave, even if it was still starting
 * @param isLeaving whether this node is about to stop
 */
record ReplicaContext(
        Environment environment,
        InstantSource clock,
        Store store,
        Backlog backlog,
        Copy me,
        ReplicaOptions options,
        MapAccess map,
        ReplicaCounters counters,
        Set<Copy> departed,
        AtomicLong replicaSeenAt,
        AtomicBoolean isLeaving,
        GrantedLeases leases,
        CommitGates gates,
        Pace pace,
        JournalTracker disk,
        Stamps stamps,
        ChangeFeed changes) {
    /** For the node's next shard. */
    ReplicaContext next() {
        return new ReplicaContext(
                environment,
                clock,
                store,
                new Backlog(),
                me.next(),
                options,
                map,
                counters,
                departed,
                replicaSeenAt,
                isLeaving,
                leases,
                gates,
                pace,
                disk,
                stamps,
                changes);
    }

    long now() {
        return environment.nanos();
    }

    void propose(ShardState shard, MapChange.Kind kind, Copy subject) {
        map.propose(new MapChange.OfShard(shard.label(), shard.epoch(), kind, subject));
    }

    /** Hazelcast's word alone is not enough, since anyone can make it say anything. */
    boolean hasFailed(Copy copy, long silentNanos) {
        return silentNanos > options.timeoutNanos()
                || (silentNanos > options.confirmedTimeout().toNanos()
                        && map.view().silent().contains(copy.address()))
                || (silentNanos > options.suspicionNanos() && departed.stream().anyMatch(copy::isOfSameRunAs));
    }

    /** Ask this when a ping or a probe has failed. */
    boolean wasRefused(Address node) {
        return environment.wasRefused(node, Environment.Lane.PING);
    }

    void ask(Address copy, Environment.Lane lane, byte[] request, Consumer<@Nullable Ack> done) {
        environment.call(copy, lane, request, reply -> {
            Ack ack = reply == null || reply.length == 0 ? null : Ack.read(reply);
            if (lane == Environment.Lane.PING && reply != null && (ack == null || !ack.isLeaving())) {
                replicaSeenAt.set(now());
            }
            done.accept(ack);
        });
    }

    /** The threshold is above a slow write's time, and well below the failure time-out. */
    boolean isDiskStalled() {
        return disk.stalledNanos() > options.suspicionNanos();
    }

    /** Empties what an earlier run has left. */
    void dropStoredEntries(String reason) {
        if (store.stats().entries() > 0 && !store.isShared()) {
            LoggerFactory.getLogger(Replica.class)
                    .warn("Dropping {} stored entries: {}", store.stats().entries(), reason);
        }
        store.clear();
    }
}
