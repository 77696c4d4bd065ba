package io.shardcache.spring;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import io.shardcache.client.ClientListener;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A client's meters, under the names that Spring's other caches have. */
final class ClientMeters implements ClientListener, MeterBinder {
    /** The client is made before the application's registry, and must not wait for it. */
    private final CompositeMeterRegistry registry = new CompositeMeterRegistry();

    private final Map<List<?>, Counter> counters = new ConcurrentHashMap<>();
    private final Map<List<?>, Timer> timers = new ConcurrentHashMap<>();

    @Override
    public void bindTo(MeterRegistry target) {
        registry.add(target);
    }

    @Override
    public void onCall(String command, long nanos, boolean succeeded) {
        timer("shardcache.calls", "command", command, succeeded).record(nanos, NANOSECONDS);
    }

    @Override
    public void onLoad(String cache, long nanos, boolean succeeded) {
        timer("shardcache.loads", "cache", cache, succeeded).record(nanos, NANOSECONDS);
    }

    @Override
    public void onCacheEvent(String cache, CacheEvent event) {
        counters.computeIfAbsent(List.of(cache, event), unused -> counter(cache, event))
                .increment();
        if (event == CacheEvent.NEAR_HIT) {
            onCacheEvent(cache, CacheEvent.HIT);
        }
    }

    private Counter counter(String cache, CacheEvent event) {
        Tags tags = Tags.of("cache", cache, "name", cache, "cache.manager", "shardcache");
        return switch (event) {
            case NEAR_HIT -> counter("shardcache.near.hits", tags);
            case HIT -> counter("cache.gets", tags.and("result", "hit"));
            case MISS -> counter("cache.gets", tags.and("result", "miss"));
            case PUT -> counter("cache.puts", tags);
            case INVALIDATION -> counter("cache.removals", tags);
        };
    }

    /** The registry's own overload for {@link Tags} is missing from the Micrometer of Boot 3.5. */
    private Counter counter(String name, Iterable<Tag> tags) {
        return registry.counter(name, tags);
    }

    private Timer timer(String name, String tag, String value, boolean succeeded) {
        return timers.computeIfAbsent(
                List.of(name, value, succeeded),
                unused -> registry.timer(name, tag, value, "result", succeeded ? "success" : "failure"));
    }
}
