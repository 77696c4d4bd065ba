package io.shardcache.client;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MICROSECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.text.Text;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A named part of the cluster's keys, with values of one type. Its calls wait for their results, and are named as Caffeine's and
 * {@link Map}'s are. They fail as those of {@link BlockingClient} do, or with a {@link CodecException}. Thread-safe.
 *
 * @param <V> the type of the values, which are never null
 */
public final class TypedCache<V> {
    private static final int MAX_UPDATE_ATTEMPTS = 1000;

    private final CacheValues<V> values;
    private final ByteCache cache;
    private final AsyncTypedCache<V> async;

    /** By key, the thread of each loader that is running for this form of the cache. */
    private final Map<String, Thread> loading = new ConcurrentHashMap<>();

    TypedCache(CacheValues<V> values, ByteCache cache) {
        this.values = values;
        this.cache = cache;
        async = new AsyncTypedCache<>(values, cache, this);
    }

    public String name() {
        return cache.options.name();
    }

    /** The same cache, with calls that give futures. */
    public AsyncTypedCache<V> async() {
        return async;
    }

    /**
     * The value, which is loaded and stored if there is none. Of all callers in all processes one runs its loader, on its own
     * thread, and the others wait for that value. A load that a write or a delete has overtaken is returned, but not stored; so
     * is one that the cluster fails to take. Null is not stored either. What the loader throws is thrown to its caller, and to
     * those in this process who have waited for it.
     */
    public @Nullable V get(String key, Function<? super String, ? extends @Nullable V> loader) {
        checkState(!Thread.currentThread().equals(loading.get(key)), "the loader of %s asks for its own key", key);
        return values.decodeNullable(key, BlockingClient.await(() -> loadOnThisThread(key, loader)));
    }

    /** The value, or null. */
    public @Nullable V getIfPresent(String key) {
        return values.decodeNullable(key, BlockingClient.await(() -> cache.get(key)));
    }

    /** The values that there are, in the order of the keys. All shards are asked at once. */
    public Map<String, V> getAllPresent(Iterable<String> keys) {
        return values.decodeAll(BlockingClient.await(() -> cache.getAll(keys)));
    }

    /** Stores a value, with the cache's TTL. */
    public void put(String key, V value) {
        BlockingClient.await(() -> cache.put(key, values.encode(key, value), null, Condition.ALWAYS));
    }

    /** Stores a value with a TTL of its own. {@link Duration#ZERO} means never. */
    public void put(String key, V value, Duration ttl) {
        BlockingClient.await(() -> cache.put(key, values.encode(key, value), requireNonNull(ttl), Condition.ALWAYS));
    }

    /** Stores each value by itself. If only some fail, that is an {@link OutcomeUnknownException}. */
    public void putAll(Map<String, ? extends V> entries) {
        BlockingClient.await(() -> cache.putAll(values.encodeAll(entries), null));
    }

    /** The same, with a TTL of their own. */
    public void putAll(Map<String, ? extends V> entries, Duration ttl) {
        BlockingClient.await(() -> cache.putAll(values.encodeAll(entries), requireNonNull(ttl)));
    }

    /** Stores a value unless the key has one. The result is that one, or null if this was stored. */
    public @Nullable V putIfAbsent(String key, V value) {
        return values.decodeNullable(
                key, BlockingClient.await(() -> cache.exchange(key, values.encode(key, value), Condition.ABSENT)));
    }

    /** Stores a value if the key has one. The result is that one, or null if nothing was stored. */
    public @Nullable V replace(String key, V value) {
        return values.decodeNullable(
                key, BlockingClient.await(() -> cache.exchange(key, values.encode(key, value), Condition.PRESENT)));
    }

    /** Stores a value. The result is the one before, or null. */
    public @Nullable V getAndPut(String key, V value) {
        return values.decodeNullable(
                key, BlockingClient.await(() -> cache.exchange(key, values.encode(key, value), Condition.ALWAYS)));
    }

    /** The value with its stamp, or null. It never comes from the near cache. */
    public @Nullable Stamped<V> getStamped(String key) {
        return values.decodeStamped(key, BlockingClient.await(() -> cache.getStamped(key)));
    }

    /** Stores a value if the key still has that stamp, and tells whether it did. */
    public boolean replaceIfUnchanged(String key, long stamp, V value) {
        return BlockingClient.await(() -> cache.put(key, values.encode(key, value), null, Condition.stampIs(stamp)));
    }

    /** Removes the entry for all clients. A load that is under way is not stored. */
    public void invalidate(String key) {
        BlockingClient.await(() -> cache.invalidate(key));
    }

    /** As {@link #invalidate}, and tells whether there was an entry. */
    public boolean remove(String key) {
        return BlockingClient.await(() -> cache.remove(key));
    }

    /** As {@link #invalidate}, for each key. */
    public void invalidateAll(Iterable<String> keys) {
        BlockingClient.await(() -> cache.invalidateAll(keys));
    }

    /** Removes all of this cache's entries from the cluster. It looks at every key there, of other caches too. */
    public void invalidateAll() {
        BlockingClient.await(() -> cache.invalidateAll());
    }

    /** Counts this cache's entries. It looks at every key of the cluster. */
    public long estimatedSize() {
        return BlockingClient.await(() -> cache.count());
    }

    /** The time that the entry has left, {@link Duration#ZERO} if it never expires, or empty if there is none. */
    public Optional<Duration> ttl(String key) {
        return BlockingClient.await(() -> cache.ttl(key));
    }

    /** Has the entry expire after this time, and tells whether there is one. */
    public boolean expire(String key, Duration ttl) {
        return BlockingClient.await(() -> cache.expire(key, ttl));
    }

    /** Has the entry never expire, and tells whether there is one. */
    public boolean persist(String key) {
        return BlockingClient.await(() -> cache.persist(key));
    }

    /**
     * Changes a value atomically, and gives the new one. The function gets null for a missing key, and gives null to leave the
     * key as it is. It is called again whenever another write comes in between.
     *
     * @throws NotAppliedException with the reason {@code BUSY} if that happens a thousand times
     */
    public @Nullable V update(String key, Function<? super @Nullable V, ? extends @Nullable V> function) {
        for (int attempt = 0; attempt < MAX_UPDATE_ATTEMPTS; attempt++) {
            Stamped<V> old = getStamped(key);
            V value = function.apply(old == null ? null : old.value());
            if (value == null) {
                return old == null ? null : old.value();
            } else if (old == null ? putIfAbsent(key, value) == null : replaceIfUnchanged(key, old.stamp(), value)) {
                return value;
            }
            // Writers that keep meeting would otherwise stay in step.
            LockSupport.parkNanos(
                    ThreadLocalRandom.current().nextLong(MICROSECONDS.toNanos(100) * Math.min(attempt + 1, 50)));
        }
        throw new NotAppliedException(NotAppliedException.Reason.BUSY, Text.quote(key) + " keeps changing");
    }

    /** This cache's keys that start with a text, which may be empty; see {@link BlockingClient#keys(byte[])}. */
    public Stream<String> keys(String prefix) {
        return cache.keys(prefix);
    }

    /** Returns once the future is complete. The loader needs this thread, which may have a transaction or a user. */
    private CompletableFuture<Optional<byte[]>> loadOnThisThread(
            String key, Function<? super String, ? extends @Nullable V> loader) {
        BlockingQueue<Runnable> tasks = new ArrayBlockingQueue<>(2);
        CompletableFuture<Optional<byte[]>> result = cache.get(
                key,
                () -> CompletableFuture.supplyAsync(
                        () -> {
                            loading.put(key, Thread.currentThread());
                            try {
                                return Optional.ofNullable(values.encodeNullable(key, loader.apply(key)));
                            } finally {
                                loading.remove(key, Thread.currentThread());
                            }
                        },
                        tasks::add));
        result.whenComplete((value, failure) -> tasks.add(() -> {}));
        while (!result.isDone()) {
            Uninterruptibles.takeUninterruptibly(tasks).run();
        }
        return result;
    }
}
