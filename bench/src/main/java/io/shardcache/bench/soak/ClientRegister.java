package io.shardcache.bench.soak;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Through our client, in the native dialect or a stock one. */
record ClientRegister(ShardcacheClient client) implements Register {
    static ClientRegister of(String nodes, ServerDialect dialect) {
        return new ClientRegister(ShardcacheClient.builder(nodes)
                .secret(Nodes.SECRET)
                .dialect(dialect)
                .build());
    }

    @Override
    public @Nullable Seen read(String key) {
        return client.blocking()
                .get(key.getBytes(UTF_8))
                .map(value -> new Seen(value, ""))
                .orElse(null);
    }

    @Override
    public boolean replace(String key, @Nullable Seen seen, byte[] value) {
        return seen == null
                ? client.blocking().add(key.getBytes(UTF_8), value, Duration.ZERO)
                : client.blocking().compareAndSet(key.getBytes(UTF_8), seen.value(), value);
    }

    @Override
    public void close() {
        client.close();
    }
}
