package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.protocol.text.Text;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Keeps a growing cluster busy through the client library, and notes the longest that a call on a moving key has taken. */
final class GrowthLoad implements AutoCloseable {
    private static final int CALLS_UNDER_WAY = 32;
    private static final int GET_PERCENT = 90;

    private final ShardcacheClient client;
    private final int keys;
    private final Ring after;
    private final AtomicLong calls = new AtomicLong();
    private final AtomicLong longestNanos = new AtomicLong();
    private final AtomicReference<@Nullable String> fault = new AtomicReference<>();
    private volatile boolean isStopped;

    GrowthLoad(ShardcacheGrowth cluster) {
        client = ShardcacheClient.connect(cluster.listOf(3));
        keys = cluster.keys();
        after = new Ring(NodeList.parse(cluster.listOf(4)).labels());
        IntStream.range(0, CALLS_UNDER_WAY).forEach(unused -> call());
    }

    long calls() {
        return calls.get();
    }

    /** Since it was last asked. Throws if any call has failed or missed. */
    double takeLongestMillis() {
        checkState(fault.get() == null, "a call failed: %s", fault.get());
        return longestNanos.getAndSet(0) / 1e6;
    }

    @Override
    public void close() {
        isStopped = true;
        client.close();
    }

    private void call() {
        ThreadLocalRandom random = ThreadLocalRandom.current();
        byte[] key = Growth.key(random.nextInt(keys));
        long start = System.nanoTime();
        CompletableFuture<?> call = random.nextInt(100) < GET_PERCENT
                ? client.get(key).thenApply(Optional::orElseThrow)
                : client.set(key, new byte[Growth.VALUE_BYTES]);
        call.whenComplete((result, failure) -> {
            calls.incrementAndGet();
            if (after.ownerOf(key) == 3) {
                longestNanos.accumulateAndGet(System.nanoTime() - start, Math::max);
            }
            if (failure != null) {
                fault.set(Text.causeOf(failure));
            } else if (!isStopped) {
                call();
            }
        });
    }
}
