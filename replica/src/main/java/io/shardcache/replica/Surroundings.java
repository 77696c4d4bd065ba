package io.shardcache.replica;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.store.Store;
import java.time.InstantSource;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a replica's roles share. It outlasts each of them. */
record Surroundings(
        Environment environment,
        InstantSource clock,
        Store store,
        Backlog backlog,
        Copy me,
        ReplicaOptions options,
        MapAccess map,
        ReplicaCounters counters,
        Set<Copy> departed) {
    long now() {
        return environment.nanos();
    }

    void propose(ShardState shard, MapChange.Kind kind, Copy subject) {
        map.propose(new MapChange.OfShard(shard.shard().label(), shard.epoch(), kind, subject));
    }

    /** Hazelcast's word alone is not enough, since anyone can make it say anything. */
    boolean hasFailed(Copy copy, long silentNanos) {
        return silentNanos > (departed.contains(copy) ? options.suspicionNanos() : options.timeoutNanos());
    }

    void ask(Address copy, Environment.Lane lane, byte[] request, Consumer<@Nullable Ack> done) {
        environment.call(
                copy, lane, request, reply -> done.accept(reply == null || reply.length == 0 ? null : Ack.read(reply)));
    }
}
