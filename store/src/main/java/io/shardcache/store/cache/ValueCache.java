package io.shardcache.store.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Write;
import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/** Entries on the heap, in Caffeine, within a limit that counts what each costs besides its key and value. */
public final class ValueCache {
    /** Caffeine's node, its table slot and sketch, the key, the entry and two array headers. */
    private static final int OVERHEAD_BYTES = 240;

    /**
     * A cached entry.
     *
     * @param cachedUntil when this copy is to be dropped, or {@link Entry#NEVER}
     */
    private record Cached(Write entry, long cachedUntil) {}

    private final InstantSource clock;
    private volatile Cache<Key, Cached> cache;
    private volatile long limitBytes;

    public ValueCache(long limitBytes, InstantSource clock) {
        this.clock = clock;
        this.limitBytes = limitBytes;
        cache = create(limitBytes);
    }

    /** As much of the limit as a cache may take: it leaves half of the heap to the rest. */
    public static long withinHeap(long limitBytes) {
        return Math.max(0, Math.min(Runtime.getRuntime().maxMemory() / 2, limitBytes));
    }

    public @Nullable Write get(Key key, boolean countsAsUse) {
        Cached cached = countsAsUse ? cache.getIfPresent(key) : cache.policy().getIfPresentQuietly(key);
        if (cached != null && cached.cachedUntil != Entry.NEVER && cached.cachedUntil <= clock.millis()) {
            cache.asMap().remove(key, cached);
            return null;
        }
        return cached == null ? null : cached.entry;
    }

    public void put(Key key, Write entry, long cachedUntil) {
        cache.put(key, new Cached(entry, cachedUntil));
    }

    public void limit(Key key, long until) {
        cache.asMap()
                .computeIfPresent(
                        key,
                        (unused, cached) -> new Cached(
                                cached.entry,
                                cached.cachedUntil == Entry.NEVER ? until : Math.min(until, cached.cachedUntil)));
    }

    public void remove(Key key) {
        cache.invalidate(key);
    }

    /** Takes no time, however much is cached. */
    public void clear() {
        cache = create(limitBytes);
    }

    public void setLimit(long bytes) {
        limitBytes = bytes;
        eviction().setMaximum(bytes);
    }

    public long entries() {
        return cache.estimatedSize();
    }

    public long limitBytes() {
        return limitBytes;
    }

    public long usedBytes() {
        return eviction().weightedSize().orElseThrow();
    }

    private Policy.Eviction<Key, Cached> eviction() {
        return cache.policy().eviction().orElseThrow();
    }

    /** Eviction runs on the writers' own threads, so that they cannot outrun it. */
    private static Cache<Key, Cached> create(long limitBytes) {
        return Caffeine.newBuilder()
                .executor(Runnable::run)
                .maximumWeight(limitBytes)
                .weigher((Key key, Cached cached) -> OVERHEAD_BYTES + key.bytes().length + cached.entry.value().length)
                .build();
    }
}
