package io.shardcache.spring;

import io.shardcache.client.TypedCache;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.support.AbstractValueAdaptingCache;

/** A typed cache as Spring calls it. Null is stored too, so that a missing row is not asked for again and again. */
final class SpringCache extends AbstractValueAdaptingCache {
    private final TypedCache<Object> cache;

    SpringCache(TypedCache<Object> cache) {
        super(true);
        this.cache = cache;
    }

    @Override
    public String getName() {
        return cache.name();
    }

    @Override
    public TypedCache<Object> getNativeCache() {
        return cache;
    }

    @Override
    protected @Nullable Object lookup(Object key) {
        return cache.getIfPresent(CacheKeys.textOf(key));
    }

    @Override
    @SuppressWarnings("unchecked") // Spring's signature leaves the type to the caller
    public <T> @Nullable T get(Object key, Callable<T> loader) {
        return (T) fromStoreValue(cache.get(CacheKeys.textOf(key), text -> toStoreValue(load(key, loader))));
    }

    @Override
    public CompletableFuture<?> retrieve(Object key) {
        return cache.async().getIfPresent(CacheKeys.textOf(key)).thenApply(this::toValueWrapper);
    }

    @Override
    @SuppressWarnings("unchecked")
    public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
        return cache.async()
                .get(CacheKeys.textOf(key), (text, executor) -> loader.get().thenApply(this::toStoreValue))
                .thenApply(value -> (T) fromStoreValue(value));
    }

    @Override
    public void put(Object key, @Nullable Object value) {
        cache.put(CacheKeys.textOf(key), toStoreValue(value));
    }

    @Override
    public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
        return toValueWrapper(cache.putIfAbsent(CacheKeys.textOf(key), toStoreValue(value)));
    }

    @Override
    public void evict(Object key) {
        cache.invalidate(CacheKeys.textOf(key));
    }

    @Override
    public boolean evictIfPresent(Object key) {
        return cache.remove(CacheKeys.textOf(key));
    }

    @Override
    public void clear() {
        cache.invalidateAll();
    }

    private static @Nullable Object load(Object key, Callable<?> loader) {
        try {
            return loader.call();
        } catch (Exception e) {
            throw new ValueRetrievalException(key, loader, e);
        }
    }
}
