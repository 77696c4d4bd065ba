package io.shardcache.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.base.Ticker;
import io.shardcache.protocol.Reply;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Copies of one typed cache's values. A copy is used only while the subscription under which it was read vouches for it. Thread-safe. */
final class NearCache {
    private static final int OVERHEAD_BYTES = 160;

    /** A bound for what no node can announce, such as a change that is made in a database behind it. */
    private static final long MAX_AGE_MILLIS = MINUTES.toMillis(5);

    /** Without a value it marks a read that is under way. An invalidation removes the mark, and the read is then not kept. */
    private static final class Copy {
        final Subscription.Run run;
        final byte @Nullable [] value;
        final long expiresAt;

        Copy(Subscription.Run run, byte @Nullable [] value, long expiresAt) {
            this.run = run;
            this.value = value;
            this.expiresAt = expiresAt;
        }
    }

    /** A read from the cluster, whose value may be kept. */
    interface Read {
        void end(Reply reply);
    }

    /** Until then, the subscriptions that are running may not cover its keys. */
    volatile boolean isSubscribed;

    private final byte[] prefix;
    private final NearCaches all;
    private final Ticker ticker;
    private final Cache<ByteBuffer, Copy> copies;

    NearCache(NearCaches all, Ticker ticker, byte[] prefix, long maxBytes) {
        this.all = all;
        this.ticker = ticker;
        this.prefix = prefix;
        copies = Caffeine.newBuilder()
                .executor(Runnable::run)
                .maximumWeight(maxBytes)
                .weigher((ByteBuffer key, Copy copy) ->
                        OVERHEAD_BYTES + key.remaining() + (copy.value == null ? 0 : copy.value.length))
                .build();
    }

    /** The array is the caller's. Null if the cluster must be asked. */
    byte @Nullable [] get(byte[] key) {
        Copy copy = copies.getIfPresent(ByteBuffer.wrap(key));
        if (copy == null || copy.value == null) {
            return null;
        }
        long now = ticker.read();
        return copy.run.vouchesAt(now) && now - copy.expiresAt < 0 ? copy.value.clone() : null;
    }

    /** Call this before the read is sent. Null if its value cannot be kept. */
    @Nullable
    Read beginRead(byte[] key) {
        Subscription.Run run = isSubscribed ? all.runOf(key) : null;
        if (run == null) {
            return null;
        }
        long sentAt = ticker.read();
        ByteBuffer name = ByteBuffer.wrap(key);
        Copy own = new Copy(run, null, sentAt);
        // Readers of a hot key share one mark, or each would spoil the one before.
        Copy mark = requireNonNull(
                copies.asMap().merge(name, own, (old, next) -> old.value == null && old.run == run ? old : next));
        return reply -> {
            if (reply instanceof Reply.Value found) {
                long ttl = found.ttlMillis() == 0 ? MAX_AGE_MILLIS : Math.min(MAX_AGE_MILLIS, found.ttlMillis());
                copies.asMap()
                        .replace(
                                name,
                                mark,
                                new Copy(run, found.bytes().array().clone(), sentAt + MILLISECONDS.toNanos(ttl)));
            } else {
                copies.asMap().remove(name, mark);
            }
        };
    }

    void invalidate(byte[] key) {
        if (key.length >= prefix.length && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length)) {
            copies.invalidate(ByteBuffer.wrap(key));
        }
    }

    void invalidateAll() {
        copies.invalidateAll();
    }
}
