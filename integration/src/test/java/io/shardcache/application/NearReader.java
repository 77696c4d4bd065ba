package io.shardcache.application;

import static org.awaitility.Awaitility.await;

import io.shardcache.client.ClientBuilder;
import io.shardcache.client.ClientListener;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.TypedCache;
import io.shardcache.client.ValueCodec;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;

/** A client with a near cache of all keys, which counts its hits. */
final class NearReader implements ClientListener, AutoCloseable {
    final ShardcacheClient client;
    final TypedCache<String> cache;

    private final AtomicLong nearHits = new AtomicLong();

    NearReader(ClientBuilder builder) {
        client = builder.listener(this).build();
        cache = client.cache("near", ValueCodec.text())
                .keyPrefix("")
                .nearCache(1 << 20)
                .build();
    }

    @Override
    public void onCacheEvent(String name, CacheEvent event) {
        if (event == CacheEvent.NEAR_HIT) {
            nearHits.incrementAndGet();
        }
    }

    long nearHits() {
        return nearHits.get();
    }

    /** Reads until the near cache answers, which must be with this value. */
    void awaitCopy(String key, String value) {
        await().atMost(Duration.ofSeconds(60))
                .pollInterval(Duration.ofMillis(2))
                .ignoreException(NotAppliedException.class)
                .until(() -> {
                    long before = nearHits();
                    return value.equals(cache.getIfPresent(key)) && nearHits() > before;
                });
    }

    void awaitValue(String key, String value) {
        await().pollInterval(Duration.ofMillis(2)).until(() -> Objects.equals(cache.getIfPresent(key), value));
    }

    @Override
    public void close() {
        client.close();
    }
}
