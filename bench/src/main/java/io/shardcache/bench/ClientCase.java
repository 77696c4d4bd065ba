package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;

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
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Our client on our node, and Lettuce on Redis: threads that share one client, and each wait for one call at a time. */
record ClientCase(Scores scores, Race race) {
    private static final int THREADS = 16;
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
        } finally {
            threads.shutdownNow();
        }
    }

    private static double rate(
            ExecutorService threads, Duration length, UnaryOperator<byte[]> get, BiConsumer<byte[], byte[]> set)
            throws InterruptedException {
        long start = System.nanoTime();
        Callable<Long> caller = () -> {
            long calls = 0;
            for (ThreadLocalRandom random = ThreadLocalRandom.current();
                    System.nanoTime() - start < length.toNanos();
                    calls++) {
                byte[] key = KEYS.get(random.nextInt(KEYS.size()));
                byte[] value = Endpoint.value(key, Workload.USUAL.valueBytes());
                if (random.nextInt(100) < Workload.USUAL.getPercent()) {
                    checkState(Arrays.equals(get.apply(key), value), "a wrong value");
                } else {
                    set.accept(key, value);
                }
            }
            return calls;
        };
        long calls = threads.invokeAll(Collections.nCopies(THREADS, caller)).stream()
                .mapToLong(Futures::getUnchecked)
                .sum();
        return 1e9 * (double) calls / (double) (System.nanoTime() - start);
    }
}
