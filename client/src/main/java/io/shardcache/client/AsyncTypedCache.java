package io.shardcache.client;

import static java.util.Objects.requireNonNull;

import io.shardcache.protocol.Condition;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The calls of a {@link TypedCache}, with futures. They complete as those of the {@link ShardcacheClient} do.
 *
 * @param <V> the type of the values
 */
public final class AsyncTypedCache<V> {
    private final CacheValues<V> values;
    private final ByteCache cache;
    private final TypedCache<V> synchronous;

    AsyncTypedCache(CacheValues<V> values, ByteCache cache, TypedCache<V> synchronous) {
        this.values = values;
        this.cache = cache;
        this.synchronous = synchronous;
    }

    public TypedCache<V> synchronous() {
        return synchronous;
    }

    /** As {@link TypedCache#get}. The loader runs on the client's executor, or else in the common pool. */
    public CompletableFuture<@Nullable V> get(String key, Function<? super String, ? extends @Nullable V> loader) {
        return get(key, (name, executor) -> CompletableFuture.completedFuture(loader.apply(name)));
    }

    /** The same, for a loader that gives a future. It is called on that executor, and is given it too. */
    public CompletableFuture<@Nullable V> get(
            String key,
            BiFunction<? super String, ? super Executor, ? extends CompletionStage<? extends @Nullable V>> loader) {
        Executor threads = cache.client.loaderThreads();
        SingleLoads.Loader start = () -> CompletableFuture.completedFuture(key)
                .thenComposeAsync(
                        name -> loader.apply(name, threads)
                                .thenApply(value -> Optional.ofNullable(values.encodeNullable(key, value))),
                        threads);
        return cache.client.deliver(cache.get(key, start)).thenApply(found -> values.decodeNullable(key, found));
    }

    /** The value, or null. */
    public CompletableFuture<@Nullable V> getIfPresent(String key) {
        return cache.client.deliver(cache.get(key)).thenApply(found -> values.decodeNullable(key, found));
    }

    /** The values that there are, in the order of the keys. All shards are asked at once. */
    public CompletableFuture<Map<String, V>> getAllPresent(Iterable<String> keys) {
        return cache.client.deliver(cache.getAll(keys)).thenApply(found -> values.decodeAll(found));
    }

    /** Stores a value, with the cache's TTL. */
    public CompletableFuture<Void> put(String key, V value) {
        return cache.client
                .deliver(cache.put(key, values.encode(key, value), null, Condition.ALWAYS))
                .thenAccept(done -> {});
    }

    /** Stores a value with a TTL of its own. {@link Duration#ZERO} means never. */
    public CompletableFuture<Void> put(String key, V value, Duration ttl) {
        return cache.client
                .deliver(cache.put(key, values.encode(key, value), requireNonNull(ttl), Condition.ALWAYS))
                .thenAccept(done -> {});
    }

    /** Stores each value by itself. If only some fail, that is an {@link OutcomeUnknownException}. */
    public CompletableFuture<Void> putAll(Map<String, ? extends V> entries) {
        return cache.client
                .deliver(cache.putAll(values.encodeAll(entries), null))
                .thenAccept(done -> {});
    }

    /** The same, with a TTL of their own. */
    public CompletableFuture<Void> putAll(Map<String, ? extends V> entries, Duration ttl) {
        return cache.client
                .deliver(cache.putAll(values.encodeAll(entries), requireNonNull(ttl)))
                .thenAccept(done -> {});
    }

    /** Stores a value unless the key has one. The result is that one, or null if this was stored. */
    public CompletableFuture<@Nullable V> putIfAbsent(String key, V value) {
        return cache.client
                .deliver(cache.exchange(key, values.encode(key, value), Condition.ABSENT))
                .thenApply(found -> values.decodeNullable(key, found));
    }

    /** Stores a value if the key has one. The result is that one, or null if nothing was stored. */
    public CompletableFuture<@Nullable V> replace(String key, V value) {
        return cache.client
                .deliver(cache.exchange(key, values.encode(key, value), Condition.PRESENT))
                .thenApply(found -> values.decodeNullable(key, found));
    }

    /** Stores a value. The result is the one before, or null. */
    public CompletableFuture<@Nullable V> getAndPut(String key, V value) {
        return cache.client
                .deliver(cache.exchange(key, values.encode(key, value), Condition.ALWAYS))
                .thenApply(found -> values.decodeNullable(key, found));
    }

    /** The value with its stamp, or null. It never comes from the near cache. */
    public CompletableFuture<@Nullable Stamped<V>> getStamped(String key) {
        return cache.client.deliver(cache.getStamped(key)).thenApply(found -> values.decodeStamped(key, found));
    }

    /** Stores a value if the key still has that stamp, and tells whether it did. */
    public CompletableFuture<Boolean> replaceIfUnchanged(String key, long stamp, V value) {
        return cache.client.deliver(cache.put(key, values.encode(key, value), null, Condition.stampIs(stamp)));
    }

    /** Removes the entry for all clients. A load that is under way is not stored. */
    public CompletableFuture<Void> invalidate(String key) {
        return cache.client.deliver(cache.invalidate(key)).thenAccept(done -> {});
    }

    /** As {@link #invalidate}, and tells whether there was an entry. */
    public CompletableFuture<Boolean> remove(String key) {
        return cache.client.deliver(cache.remove(key));
    }

    /** As {@link #invalidate}, for each key. */
    public CompletableFuture<Void> invalidateAll(Iterable<String> keys) {
        return cache.client.deliver(cache.invalidateAll(keys)).thenAccept(done -> {});
    }

    /** Removes all of this cache's entries from the cluster. It looks at every key there, of other caches too. */
    public CompletableFuture<Void> invalidateAll() {
        return cache.client.deliver(cache.invalidateAll()).thenAccept(done -> {});
    }

    /** Counts this cache's entries. It looks at every key of the cluster. */
    public CompletableFuture<Long> estimatedSize() {
        return cache.client.deliver(cache.count());
    }

    /** The time that the entry has left, {@link Duration#ZERO} if it never expires, or empty if there is none. */
    public CompletableFuture<Optional<Duration>> ttl(String key) {
        return cache.client.deliver(cache.ttl(key));
    }

    /** Has the entry expire after this time, and tells whether there is one. */
    public CompletableFuture<Boolean> expire(String key, Duration ttl) {
        return cache.client.deliver(cache.expire(key, ttl));
    }

    /** Has the entry never expire, and tells whether there is one. */
    public CompletableFuture<Boolean> persist(String key) {
        return cache.client.deliver(cache.persist(key));
    }
}
