package io.shardcache.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.client.CacheEntry;
import io.shardcache.client.KeyResult;
import io.shardcache.client.OutcomeUnknownException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/** Stores keys that must all survive, and keeps counting on others, so that it can tell afterwards whether a write was lost. */
public final class Workload implements AutoCloseable {
    private static final int COUNTERS = 16;

    private final ShardcacheClient client;
    private final List<byte[]> keys;
    private final String counterPrefix;
    private final AtomicLongArray acknowledged = new AtomicLongArray(COUNTERS);
    private final AtomicLongArray inDoubt = new AtomicLongArray(COUNTERS);
    private final AtomicInteger failures = new AtomicInteger();
    private final Thread counter = new Thread(this::count);
    private volatile boolean isStopped;

    /** Each key is its own value, and has a TTL. */
    public Workload(ShardcacheClient client, int keyCount) {
        this(client, keyCount, "");
    }

    /** Workloads that run together need different prefixes. */
    public Workload(ShardcacheClient client, int keyCount, String prefix) {
        counterPrefix = prefix + "counter/";
        this.client = client;
        keys = IntStream.range(0, keyCount)
                .mapToObj(number -> RawConnection.bytes(prefix + "stored/" + number))
                .toList();
        client.blocking().setMulti(keys, keys, Duration.ofDays(1)).forEach(KeyResult::value);
        // So a counter that is missing later has been lost, and is not one whose every call has failed.
        for (int number = 0; number < COUNTERS; number++) {
            client.blocking().increment(counterPrefix + number, 1);
            acknowledged.incrementAndGet(number);
        }
        counter.start();
    }

    public int failures() {
        return failures.get();
    }

    /** Returns once each counter has been raised again. */
    public void awaitProgress() {
        for (int number = 0; number < COUNTERS; number++) {
            int awaited = number;
            long before = acknowledged.get(number);
            await().atMost(ReplicatedCluster.PATIENCE)
                    .pollDelay(Duration.ZERO)
                    .pollInterval(Duration.ofMillis(2))
                    .until(() -> acknowledged.get(awaited) > before);
        }
    }

    /** How many entries it has made. */
    public long entries() {
        return (long) keys.size() + COUNTERS;
    }

    /** Stops counting. */
    public void assertNothingIsLost(ShardcacheClient reader) {
        close();
        assertThat(reader.blocking().getMulti(keys))
                .allMatch(result -> Arrays.equals(result.key(), result.value().orElse(null)));
        for (int number = 0; number < COUNTERS; number++) {
            CacheEntry entry = reader.blocking()
                    .getEntry(RawConnection.bytes(counterPrefix + number))
                    .orElseThrow();
            long count = Long.parseLong(new String(entry.value(), UTF_8));
            assertThat(count)
                    .isBetween(acknowledged.get(number), acknowledged.get(number) + inDoubt.get(number))
                    .isEqualTo(entry.version());
            assertThat(reader.blocking()
                            .getEntry(keys.get(number))
                            .orElseThrow()
                            .ttl()
                            .orElseThrow())
                    .isBetween(Duration.ofHours(23), Duration.ofDays(1));
        }
    }

    @Override
    public void close() {
        isStopped = true;
        Uninterruptibles.joinUninterruptibly(counter);
    }

    private void count() {
        for (int turn = 0; !isStopped; turn++) {
            try {
                client.blocking().increment(counterPrefix + turn % COUNTERS, 1);
                acknowledged.incrementAndGet(turn % COUNTERS);
            } catch (ShardcacheException e) {
                failures.incrementAndGet();
                inDoubt.addAndGet(turn % COUNTERS, e instanceof OutcomeUnknownException ? 1 : 0);
            }
        }
    }
}
