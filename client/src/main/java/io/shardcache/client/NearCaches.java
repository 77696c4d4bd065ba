package io.shardcache.client;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Ticker;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.RoutingTable;
import io.shardcache.protocol.ring.Ring;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A client's near caches, and the subscription to each shard that they share. It does nothing until there is one. */
final class NearCaches {
    private static final long RETRY_MILLIS = 100;
    private static final long UNSUPPORTED_RETRY_MILLIS = 5000;
    private static final long MAP_TIMEOUT_NANOS = SECONDS.toNanos(2);

    private record Shards(Ring ring, List<Subscription> subscriptions) {}

    final Routes routes;
    final IoThread io;
    final Ticker ticker;

    /** The reference is weak, so that an application which builds caches without end does not keep them all. */
    private final List<WeakReference<NearCache>> caches = new CopyOnWriteArrayList<>();

    private volatile @Nullable Shards shards;

    /** The rest belongs to the I/O thread. */
    private final Set<ByteBuffer> prefixes = new HashSet<>();

    private long restarts;
    private boolean hasWarned;

    NearCaches(Routes routes, IoThread io, Ticker ticker) {
        this.routes = routes;
        this.io = io;
        this.ticker = ticker;
    }

    /** Any thread may call this and the next three. */
    NearCache add(byte[] prefix, long maxBytes) {
        NearCache cache = new NearCache(this, ticker, prefix, maxBytes);
        caches.removeIf(reference -> reference.refersTo(null));
        caches.add(new WeakReference<>(cache));
        io.execute(() -> {
            if (prefixes.add(ByteBuffer.wrap(prefix))) {
                restart(0);
            }
            cache.isSubscribed = true;
        });
        return cache;
    }

    /** Null while nothing would tell of the key's changes. */
    Subscription.@Nullable Run runOf(byte[] key) {
        Shards current = shards;
        return current == null ? null : current.subscriptions.get(current.ring.ownerOf(key)).run;
    }

    void invalidate(byte[] key) {
        if (!caches.isEmpty()) {
            forEach(cache -> cache.invalidate(key));
        }
    }

    void invalidateAll() {
        forEach(NearCache::invalidateAll);
    }

    /** Starts over after a failure that is not one node's being out of reach. */
    void onRefusal(Reply.Failure failure) {
        boolean isUnsupported = failure.code() == ErrorCode.UNSUPPORTED;
        if (isUnsupported && !hasWarned) {
            hasWarned = true;
            System.getLogger(ShardcacheClient.class.getName())
                    .log(System.Logger.Level.WARNING, "Near caches stay empty: {0}", failure.reason());
        }
        restart(isUnsupported ? UNSUPPORTED_RETRY_MILLIS : RETRY_MILLIS);
    }

    void stop() {
        Shards old = shards;
        shards = null;
        restarts++;
        if (old != null) {
            old.subscriptions.forEach(Subscription::close);
        }
    }

    private void restart(long delayMillis) {
        stop();
        long attempt = restarts;
        if (!routes.isClosed()) {
            io.schedule(
                    () -> routes.askForMap(ticker.read() + MAP_TIMEOUT_NANOS, reply -> {
                        if (attempt == restarts) {
                            subscribe(reply);
                        }
                    }),
                    delayMillis);
        }
    }

    private void subscribe(Reply reply) {
        RoutingTable map = Routes.mapIn(reply);
        if (map == null) {
            onRefusal(Routes.whyNoMap(reply));
            return;
        }
        routes.learn(map);
        boolean isAlone = Routes.isAlone(map);
        List<String> labels = (isAlone ? routes.nodes() : map.nodes()).labels();
        List<byte[]> wanted = prefixes.size() > Command.Watch.MAX_PREFIXES
                ? List.of(new byte[0])
                : prefixes.stream().map(ByteBuffer::array).toList();
        List<Subscription> subscriptions = new ArrayList<>();
        for (String label : labels) {
            subscriptions.add(new Subscription(
                    this,
                    label,
                    new Command.Watch(
                            isAlone ? 0 : subscriptions.size(),
                            Command.Watch.ringOf(map.nodes().labels()),
                            0,
                            0,
                            wanted)));
        }
        shards = new Shards(new Ring(labels), subscriptions);
        subscriptions.forEach(Subscription::poll);
    }

    private void forEach(Consumer<NearCache> action) {
        for (WeakReference<NearCache> reference : caches) {
            NearCache cache = reference.get();
            if (cache != null) {
                action.accept(cache);
            }
        }
    }
}
