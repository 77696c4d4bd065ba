package io.shardcache.migration;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.Environment;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.MapAccess;
import io.shardcache.replica.Replica;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.Store;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What the parts of one node's migrator share. */
record MigrationContext(Environment environment, Store store, Replica replica, ReplicaOptions options, MapAccess map) {
    long now() {
        return environment.nanos();
    }

    Address me() {
        return replica.me().address();
    }

    /** The reply is null if the call has failed. */
    <T> void ask(Address node, byte[] request, Function<BlobReader, T> reader, Consumer<@Nullable T> done) {
        environment.call(
                node,
                Environment.Lane.DATA,
                request,
                reply -> done.accept(reply == null ? null : reader.apply(new BlobReader(reply))));
    }
}
