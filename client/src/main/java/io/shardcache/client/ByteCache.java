package io.shardcache.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Streams;
import com.google.common.primitives.Bytes;
import io.shardcache.link.Stages;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Downgrade;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What both forms of a typed cache do, on bytes. Its futures complete on the I/O thread, or at once. A null TTL stands for the
 * cache's own. Thread-safe.
 */
final class ByteCache {
    record Options(
            String name,
            byte[] prefix,
            Duration ttl,
            double jitter,
            long nearBytes,
            Duration lease,
            Duration maxLoadTime,
            boolean loadsWhenDown) {}

    /** From here on a TTL with jitter is in whole seconds, which every server takes. */
    private static final long MIN_MILLIS_TO_ROUND = 30_000;

    private static final Returns OLD_VALUE = Returns.of(Returns.EXISTED | Returns.VALUE_BEFORE);

    final Options options;
    final ShardcacheClient client;
    final Events events;

    /** Its futures do not wait for the application's executor. */
    private final ShardcacheClient direct;

    private final @Nullable NearCache near;
    private final SingleLoads loads = new SingleLoads(this);

    ByteCache(ShardcacheClient client, Options options) {
        this.client = client;
        this.options = options;
        direct = client.direct();
        events = client.dispatcher.events;
        near = options.nearBytes == 0 ? null : client.dispatcher.nearCaches.add(options.prefix, options.nearBytes);
    }

    CompletableFuture<Optional<byte[]>> get(String key) {
        byte[] full = keyOf(key);
        byte[] copy = near == null ? null : near.get(full);
        if (copy != null) {
            events.cache(options.name, ClientListener.CacheEvent.NEAR_HIT);
            return CompletableFuture.completedFuture(Optional.of(copy));
        }
        NearCache.Read read = near == null ? null : near.beginRead(full);
        return direct.call(Commands.onKey(Opcode.GET, full), reply -> {
            if (read != null) {
                read.end(reply);
            }
            Optional<byte[]> value = ReplyMapper.bytes(reply);
            events.cache(
                    options.name, value.isPresent() ? ClientListener.CacheEvent.HIT : ClientListener.CacheEvent.MISS);
            return value;
        });
    }

    /** The loader must only start its work. */
    CompletableFuture<Optional<byte[]>> get(String key, SingleLoads.Loader loader) {
        return loads.get(keyOf(key), get(key), loader);
    }

    CompletableFuture<Map<String, byte[]>> getAll(Iterable<String> keys) {
        Map<String, CompletableFuture<Optional<byte[]>>> reads = new LinkedHashMap<>();
        keys.forEach(key -> reads.computeIfAbsent(key, this::get));
        return allOf(reads.values()).thenApply(done -> {
            Map<String, byte[]> found = new LinkedHashMap<>();
            reads.forEach((key, read) -> read.join().ifPresent(value -> found.put(key, value)));
            return found;
        });
    }

    CompletableFuture<Optional<Stamped<byte[]>>> getStamped(String key) {
        return direct.getStamped(keyOf(key));
    }

    CompletableFuture<Boolean> put(String key, byte[] value, @Nullable Duration ttl, Condition condition) {
        return write(putOf(keyOf(key), value, ttl).when(condition)).thenApply(Reply.Result::isApplied);
    }

    CompletableFuture<Void> putAll(Map<String, byte[]> values, @Nullable Duration ttl) {
        // A bad key stops the call before any is written.
        values.keySet().forEach(this::keyOf);
        return allWrites(values.entrySet().stream()
                .map(entry -> put(entry.getKey(), entry.getValue(), ttl, Condition.ALWAYS))
                .toList());
    }

    /** Gives the value that the key had. */
    CompletableFuture<Optional<byte[]>> exchange(String key, byte[] value, Condition condition) {
        return write(putOf(keyOf(key), value, null).when(condition).returning(OLD_VALUE))
                .thenApply(ReplyMapper::oldValue);
    }

    CompletableFuture<Void> invalidate(String key) {
        events.cache(options.name, ClientListener.CacheEvent.INVALIDATION);
        return direct.delete(keyOf(key));
    }

    CompletableFuture<Boolean> remove(String key) {
        events.cache(options.name, ClientListener.CacheEvent.INVALIDATION);
        return direct.remove(keyOf(key));
    }

    CompletableFuture<Void> invalidateAll(Iterable<String> keys) {
        return allWrites(Streams.stream(keys).map(this::invalidate).toList());
    }

    CompletableFuture<Long> invalidateAll() {
        return direct.deleteKeys(patternOf(""));
    }

    CompletableFuture<Long> count() {
        return direct.countKeys(patternOf(""));
    }

    Stream<String> keys(String prefix) {
        int skipped = options.prefix.length;
        return client.blocking()
                .keys(patternOf(prefix))
                .map(key -> new String(key, skipped, key.length - skipped, UTF_8));
    }

    CompletableFuture<Optional<Duration>> ttl(String key) {
        return direct.ttl(keyOf(key));
    }

    CompletableFuture<Boolean> expire(String key, Duration ttl) {
        return direct.expire(keyOf(key), ttl);
    }

    CompletableFuture<Boolean> persist(String key) {
        return direct.persist(keyOf(key));
    }

    Operation putOf(byte[] key, byte[] value, @Nullable Duration ttl) {
        return Operation.on(0, key)
                .changing(Change.put(value))
                .expiring(Commands.expiry(ttl == null ? defaultTtl() : ttl));
    }

    CompletableFuture<Reply.Result> write(Operation put) {
        return run(put).thenApply(result -> {
            if (result.isApplied()) {
                events.cache(options.name, ClientListener.CacheEvent.PUT);
            }
            return result;
        });
    }

    /** A basic command is sent where one does as well, since C servers know no other. */
    CompletableFuture<Reply.Result> run(Operation operation) {
        Operation basic = Downgrade.of(operation);
        return basic == null
                ? direct.call(operation, ReplyMapper::result)
                : direct.call(basic, reply -> ReplyMapper.result(Downgrade.resultOf(0, reply)));
    }

    private Duration defaultTtl() {
        if (options.jitter == 0 || options.ttl.isZero()) {
            return options.ttl;
        }
        long millis = (long) (options.ttl.toMillis()
                * (1 - options.jitter * ThreadLocalRandom.current().nextDouble()));
        return Duration.ofMillis(millis < MIN_MILLIS_TO_ROUND ? Math.max(1, millis) : millis - millis % 1000);
    }

    private byte[] keyOf(String key) {
        return Commands.checkKey(Bytes.concat(options.prefix, Commands.utf8(key)));
    }

    private byte[] patternOf(String keyPrefix) {
        String literal = new String(Bytes.concat(options.prefix, Commands.utf8(keyPrefix)), ISO_8859_1);
        return (literal.replaceAll("[*?\\[\\\\]", "\\\\$0") + "*").getBytes(ISO_8859_1);
    }

    /** If some writes fail and others do not, the caller must not hear that nothing was applied. */
    private static CompletableFuture<Void> allWrites(List<? extends CompletableFuture<?>> writes) {
        return allOf(writes).exceptionallyCompose(failure -> {
            long failed = writes.stream()
                    .filter(CompletableFuture::isCompletedExceptionally)
                    .count();
            boolean isNothingApplied = failed == writes.size()
                    && writes.stream()
                            .allMatch(write -> write.handle(
                                            (done, cause) -> Stages.unwrap(cause) instanceof NotAppliedException)
                                    .join());
            return CompletableFuture.failedFuture(
                    isNothingApplied
                            ? failure
                            : new OutcomeUnknownException(failed + " of " + writes.size() + " keys have failed: "
                                    + Stages.unwrap(failure).getMessage()));
        });
    }

    private static CompletableFuture<Void> allOf(Collection<? extends CompletableFuture<?>> calls) {
        return CompletableFuture.allOf(calls.toArray(CompletableFuture<?>[]::new));
    }
}
