package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.util.concurrent.Futures;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.ByteArrayCodec;
import io.shardcache.bench.load.Endpoint;
import io.shardcache.bench.load.Traffic;
import io.shardcache.bench.load.Workload;
import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.TypedCache;
import io.shardcache.client.ValueCodec;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Our client on our node, and Lettuce on Redis: threads that share one client, and each wait for one call at a time. */
record ClientCase(Scores scores, Race race) {
    private static final int THREADS = 16;
    private static final int HOT_KEYS = 1000;
    private static final List<byte[]> KEYS =
            IntStream.range(0, Workload.USUAL.keys()).mapToObj(Endpoint::key).toList();

    void run() throws IOException, InterruptedException {
        ExecutorService threads = Executors.newFixedThreadPool(THREADS);
        try (ServerProcess node = Server.SHARDCACHE.start();
                ServerProcess redis = Server.REDIS.start();
                ShardcacheClient client = ShardcacheClient.connect("127.0.0.1:" + node.port);
                RedisClient lettuce = RedisClient.create(RedisURI.create("127.0.0.1", redis.port))) {
            for (ServerProcess server : List.of(node, redis)) {
                Traffic.store(server.endpoint(), 0, KEYS.size(), Workload.USUAL.valueBytes());
            }
            BlockingClient ours = client.blocking();
            RedisCommands<byte[], byte[]> theirs =
                    lettuce.connect(ByteArrayCodec.INSTANCE).sync();
            Race.Rival[] rivals = {
                length -> rate(threads, length, key -> ours.get(key).orElseThrow(), ours::set),
                length -> rate(threads, length, theirs::get, theirs::set)
            };
            for (Race.Rival rival : rivals) {
                race.warm(rival);
            }
            double[] rates = race.run(rivals);
            scores.add(Target.CLIENT, rates[0], rates[1]);
            compareNearCache(threads, client);
        } finally {
            threads.shutdownNow();
        }
    }

    /** Both read the same thousand hot keys through a typed cache. */
    private void compareNearCache(ExecutorService threads, ShardcacheClient client)
            throws IOException, InterruptedException {
        Race.Rival[] rivals = Stream.of(16 << 20, 0)
                .map(bytes -> client.cache("hot", ValueCodec.bytes())
                        .keyPrefix("")
                        .nearCache(bytes)
                        .build())
                .<Race.Rival>map(cache -> length -> readRate(threads, length, cache))
                .toArray(Race.Rival[]::new);
        for (Race.Rival rival : rivals) {
            race.warm(rival);
        }
        double[] rates = race.run(rivals);
        scores.add(Target.NEAR_CACHE, rates[0], rates[1]);
    }

    private static double readRate(ExecutorService threads, Duration length, TypedCache<byte[]> cache)
            throws InterruptedException {
        List<String> keys =
                KEYS.stream().limit(HOT_KEYS).map(key -> new String(key, UTF_8)).toList();
        List<byte[]> values = KEYS.stream()
                .limit(HOT_KEYS)
                .map(key -> Endpoint.value(key, Workload.USUAL.valueBytes()))
                .toList();
        return rate(threads, length, random -> {
            int chosen = random.nextInt(HOT_KEYS);
            checkState(Arrays.equals(cache.getIfPresent(keys.get(chosen)), values.get(chosen)), "a wrong value");
        });
    }

    private static double rate(
            ExecutorService threads, Duration length, UnaryOperator<byte[]> get, BiConsumer<byte[], byte[]> set)
            throws InterruptedException {
        return rate(threads, length, random -> {
            byte[] key = KEYS.get(random.nextInt(KEYS.size()));
            byte[] value = Endpoint.value(key, Workload.USUAL.valueBytes());
            if (random.nextInt(100) < Workload.USUAL.getPercent()) {
                checkState(Arrays.equals(get.apply(key), value), "a wrong value");
            } else {
                set.accept(key, value);
            }
        });
    }

    private static double rate(ExecutorService threads, Duration length, Consumer<ThreadLocalRandom> call)
            throws InterruptedException {
        long start = System.nanoTime();
        Callable<Long> caller = () -> {
            long calls = 0;
            for (; System.nanoTime() - start < length.toNanos(); calls++) {
                call.accept(ThreadLocalRandom.current());
            }
            return calls;
        };
        long calls = threads.invokeAll(Collections.nCopies(THREADS, caller)).stream()
                .mapToLong(Futures::getUnchecked)
                .sum();
        return 1e9 * (double) calls / (double) (System.nanoTime() - start);
    }
}
