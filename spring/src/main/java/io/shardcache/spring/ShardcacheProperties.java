package io.shardcache.spring;

import io.shardcache.client.CacheBuilder;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.unit.DataSize;

/**
 * The properties {@code shardcache.*}.
 *
 * @param nodes a node list, or the addresses of any nodes
 * @param sslBundle the name of a bundle under {@code spring.ssl.bundle}, which turns TLS on
 * @param keyPrefix comes before each cache's name, to keep applications apart
 * @param trustedPackages whose classes may be cached, besides the application's own
 * @param defaults for each cache, where it has no value of its own
 */
@ConfigurationProperties(prefix = "shardcache")
record ShardcacheProperties(
        @DefaultValue("127.0.0.1:4444") String nodes,
        @Nullable String secret,
        @DefaultValue("5s") Duration timeout,
        @DefaultValue("true") boolean learnMap,
        @Nullable String sslBundle,
        @DefaultValue("") String keyPrefix,
        @DefaultValue List<String> trustedPackages,
        @DefaultValue CacheOptions defaults,
        @DefaultValue Map<String, CacheOptions> caches) {
    /** Each is as the method of {@link CacheBuilder} says. A time without a unit is in seconds. */
    record CacheOptions(
            @DurationUnit(ChronoUnit.SECONDS) @Nullable Duration ttl,
            @Nullable Double jitter,
            @Nullable DataSize nearCache,
            @Nullable Boolean loadWhenDown) {
        void applyTo(CacheBuilder<?> cache) {
            Optional.ofNullable(ttl).ifPresent(cache::expireAfterWrite);
            Optional.ofNullable(jitter).ifPresent(cache::jitter);
            Optional.ofNullable(nearCache).map(DataSize::toBytes).ifPresent(cache::nearCache);
            Optional.ofNullable(loadWhenDown).ifPresent(cache::loadWhenDown);
        }
    }

    void applyTo(String name, CacheBuilder<?> cache) {
        defaults.applyTo(cache.keyPrefix(keyPrefix + name + "::"));
        Optional.ofNullable(caches.get(name)).ifPresent(own -> own.applyTo(cache));
    }

    /** Without the secret. */
    @Override
    public String toString() {
        return nodes;
    }
}
