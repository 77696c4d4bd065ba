package io.shardcache.spring;

import io.shardcache.client.CacheBuilder;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ValueCodec;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.util.ClassUtils;

/**
 * Gives Spring a cache for any name. Values are stored with their types, and objects as JSON. Lists, sets, maps, arrays and
 * null need nothing more; a class with type parameters of its own needs {@link #setCodec}.
 */
public final class ShardcacheCacheManager implements CacheManager {
    private final ShardcacheClient client;
    private final ObjectCodec objects;
    private final BiConsumer<String, CacheBuilder<?>> options;
    private final Map<String, Cache> caches = new ConcurrentHashMap<>();

    /**
     * The client stays the caller's to close.
     *
     * @param trustedPackages with those below them. No other class is stored or made, except for the JDK's plain values
     * @param options sets up each cache, by its name
     */
    public ShardcacheCacheManager(
            ShardcacheClient client, Collection<String> trustedPackages, BiConsumer<String, CacheBuilder<?>> options) {
        this.client = client;
        this.options = options;
        objects = new ObjectCodec(List.copyOf(trustedPackages), ClassUtils.getDefaultClassLoader());
    }

    /** Has one cache keep its values with this codec. Call it before the cache is used. */
    public <V> void setCodec(String name, ValueCodec<V> codec) {
        caches.put(name, create(name, ObjectCodec.around(codec)));
    }

    @Override
    public Cache getCache(String name) {
        return caches.computeIfAbsent(name, unused -> create(name, objects));
    }

    @Override
    public Collection<String> getCacheNames() {
        return Set.copyOf(caches.keySet());
    }

    private Cache create(String name, ValueCodec<Object> codec) {
        CacheBuilder<Object> builder = client.cache(name, codec);
        options.accept(name, builder);
        return new SpringCache(builder.build());
    }
}
