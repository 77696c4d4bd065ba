package io.shardcache.spring;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;

/**
 * How the cluster stands for this application.
 *
 * @param details for each shard whether it is ready, or else why the cluster could not be asked
 */
record ClusterHealth(boolean isUp, Map<String, String> details) {
    private static final Duration TIMEOUT = Duration.ofSeconds(2);
    private static final String READY = "ready";

    static ClusterHealth of(ShardcacheClient client) {
        ShardcacheClient quick = client.withTimeout(TIMEOUT);
        Map<String, CompletableFuture<String>> checks = new TreeMap<>();
        try {
            quick.blocking()
                    .labels()
                    .forEach(label -> checks.put(
                            "shard " + label,
                            quick.check(label)
                                    .handle((isReady, failure) -> failure != null
                                            ? String.valueOf(failure.getMessage())
                                            : isReady ? READY : "not ready")));
        } catch (ShardcacheException e) {
            return new ClusterHealth(false, Map.of("error", String.valueOf(e.getMessage())));
        }
        Map<String, String> details = new TreeMap<>();
        checks.forEach((shard, check) -> details.put(shard, check.join()));
        return new ClusterHealth(details.values().stream().allMatch(READY::equals), details);
    }
}
