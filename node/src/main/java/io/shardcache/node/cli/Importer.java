package io.shardcache.node.cli;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.text.Text;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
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
    private final List<String> complaints = new CopyOnWriteArrayList<>();

    Importer(ShardcacheClient source, ShardcacheClient target, Duration ttl, boolean overwrites) {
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
        return CompletableFuture.allOf(readers).thenRunAsync(() -> room.acquireUninterruptibly(MAX_BYTES_UNDER_WAY));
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
        return source.index(label, this::copy)
                .handle((done, failure) -> {
                    if (failure != null) {
                        failedShards.incrementAndGet();
                        complaints.add("shard " + label + ": " + Text.causeOf(failure));
                    }
                    return labels;
                })
                .thenCompose(this::copyNext);
    }

    private void copy(byte[] key, long valueBytes) {
        int cost = (int) Math.min(MAX_BYTES_UNDER_WAY, Math.max(MIN_BYTES_PER_KEY, key.length + valueBytes));
        room.acquireUninterruptibly(cost);
        source.get(key)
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
