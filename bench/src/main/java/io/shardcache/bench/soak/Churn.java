package io.shardcache.bench.soak;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.client.ShardcacheClient;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;

/** Pipelined writes with short TTLs, reads and deletes that nobody audits. They keep expiry, compaction and the streams busy. */
record Churn(ShardcacheClient client, SplittableRandom random) {
    private static final int KEYS = 50_000;
    private static final int BATCH = 100;

    void step() {
        List<byte[]> keys = random.ints(BATCH, 0, KEYS)
                .mapToObj(number -> ("churn/" + number).getBytes(UTF_8))
                .toList();
        switch (random.nextInt(5)) {
            case 0 -> client.blocking().deleteMulti(keys);
            case 1, 2 -> client.blocking().getMulti(keys);
            default ->
                client.blocking()
                        .setMulti(
                                keys,
                                Collections.nCopies(BATCH, new byte[random.nextInt(1000)]),
                                Duration.ofSeconds(1 + random.nextInt(60)));
        }
    }
}
