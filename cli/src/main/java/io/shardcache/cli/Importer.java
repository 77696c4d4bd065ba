package io.shardcache.cli;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.text.Text;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** Copies all shards of another cluster at once. It reads each index no faster than it can copy the keys. Thread-safe. */
final class Importer {
    private static final int MAX_BYTES_UNDER_WAY = 32 << 20;

    /** Keeps the calls under way to about a thousand, so that none waits long in a queue. */
    private static final int MIN_BYTES_PER_KEY = 32 * 1024;

    private static final int MAX_COMPLAINTS = 10;

    /** In place of a value's size, which only an index tells. */
    private static final long UNLISTED = -1;

    /** Such a value may be large, so only a few are fetched at once. */
    private static final int BYTES_PER_UNLISTED_KEY = MAX_BYTES_UNDER_WAY / 16;

    /** The client runs no more streamed reads than 64 at once. */
    private static final int MAX_SHARDS_AT_ONCE = 16;

    private final ShardcacheClient source;
    private final ShardcacheClient target;
    private final Duration ttl;
    private final boolean overwrites;
    private final Semaphore room = new Semaphore(MAX_BYTES_UNDER_WAY, true);
    private final AtomicLong copied = new AtomicLong();
    private final AtomicLong kept = new AtomicLong();
    private final AtomicLong gone = new AtomicLong();
    private final AtomicLong failed = new AtomicLong();
    private final AtomicLong failedShards = new AtomicLong();
    private final List<String> readShards = new CopyOnWriteArrayList<>();
    private final List<String> complaints = new CopyOnWriteArrayList<>();

    /** The keys that the operator has named, until an index shows them too. */
    private final Map<ByteBuffer, byte[]> named = new ConcurrentHashMap<>();

    /** The size of the values that no index shows, less those that were found by name. */
    private final AtomicLong unlistedBytes = new AtomicLong();

    Importer(ShardcacheClient source, ShardcacheClient target, Duration ttl, boolean overwrites, List<byte[]> keys) {
        keys.forEach(key -> named.put(ByteBuffer.wrap(key), key));
        this.source = source;
        this.target = target;
        this.ttl = ttl;
        this.overwrites = overwrites;
    }

    /** The future never fails. */
    CompletableFuture<Void> start() {
        Queue<String> labels = new ConcurrentLinkedQueue<>(source.blocking().labels());
        CompletableFuture<?>[] readers = IntStream.range(0, MAX_SHARDS_AT_ONCE)
                .mapToObj(unused -> copyNext(labels))
                .toArray(CompletableFuture[]::new);
        return CompletableFuture.allOf(readers).thenRunAsync(() -> {
            named.values().forEach(key -> copy(key, UNLISTED));
            room.acquireUninterruptibly(MAX_BYTES_UNDER_WAY);
            // Afterwards, so that keys which have expired meanwhile are not missed.
            readShards.forEach(this::countUnlisted);
        });
    }

    long unlistedBytes() {
        return Math.max(0, unlistedBytes.get());
    }

    boolean hasReachedNoShard() {
        return readShards.isEmpty() && handled() == 0;
    }

    private void countUnlisted(String label) {
        try {
            String size = source.blocking().stats(label).getOrDefault("volatile_table_size", "0");
            unlistedBytes.addAndGet(
                    new BigInteger(size).min(BigInteger.valueOf(1L << 50)).longValue());
        } catch (ShardcacheException | NumberFormatException e) {
            complaints.add(
                    "shard " + label + " does not say whether it has keys that it cannot list: " + Text.causeOf(e));
        }
    }

    long handled() {
        return copied.get() + kept.get() + gone.get() + failed.get();
    }

    /** Each shard that failed, and the first few keys. */
    List<String> complaints() {
        return complaints;
    }

    String summary() {
        return "Imported " + Formats.keys(copied.get()) + "; " + Formats.count(kept.get())
                + " were here already, " + Formats.count(gone.get()) + " had gone, " + Formats.count(failed.get())
                + " failed."
                + (failedShards.get() == 0
                        ? ""
                        : " Shards whose index could not be read in full: " + failedShards + ".");
    }

    private CompletableFuture<Void> copyNext(Queue<String> labels) {
        String label = labels.poll();
        if (label == null) {
            return CompletableFuture.allOf();
        }
        return source.index(label, (key, valueBytes) -> {
                    named.remove(ByteBuffer.wrap(key));
                    copy(key, valueBytes);
                })
                .handle((done, failure) -> {
                    if (failure == null) {
                        readShards.add(label);
                    } else {
                        failedShards.incrementAndGet();
                        complaints.add("shard " + label + ": " + Text.causeOf(failure));
                    }
                    return labels;
                })
                .thenCompose(this::copyNext);
    }

    private void copy(byte[] key, long valueBytes) {
        int cost = valueBytes == UNLISTED
                ? BYTES_PER_UNLISTED_KEY
                : (int) Math.min(MAX_BYTES_UNDER_WAY, Math.max(MIN_BYTES_PER_KEY, key.length + valueBytes));
        room.acquireUninterruptibly(cost);
        source.get(key)
                .whenComplete((value, failure) -> {
                    if (valueBytes == UNLISTED && failure == null) {
                        value.ifPresent(bytes -> unlistedBytes.addAndGet(-bytes.length));
                    }
                })
                // Stock dialects answer alike for an empty value and a miss, and the index tells them apart.
                .thenApply(value -> value.or(() -> valueBytes == 0 ? Optional.of(new byte[0]) : Optional.empty()))
                .thenCompose(
                        value -> value.isEmpty() ? CompletableFuture.completedFuture(gone) : store(key, value.get()))
                .whenComplete((outcome, failure) -> {
                    if (failure == null) {
                        outcome.incrementAndGet();
                    } else if (failed.incrementAndGet() <= MAX_COMPLAINTS) {
                        complaints.add("key " + Text.quote(Text.escape(key)) + ": " + Text.causeOf(failure));
                    }
                    room.release(cost);
                });
    }

    private CompletableFuture<AtomicLong> store(byte[] key, byte[] value) {
        return overwrites
                ? target.set(key, value, ttl).thenApply(done -> copied)
                : target.add(key, value, ttl).thenApply(isNew -> isNew ? copied : kept);
    }
}
