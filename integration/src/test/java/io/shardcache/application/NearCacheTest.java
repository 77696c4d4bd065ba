package io.shardcache.application;

import static io.shardcache.testing.RawConnection.bytes;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.OutcomeUnknownException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NearCacheTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({"mem, true", "mem, false", "log, true"})
    void aChangeThroughAnyDoorReachesTheCopies(String storage, boolean learnsMap) throws Exception {
        try (ReplicatedCluster cluster =
                new ReplicatedCluster(directory, "a:0,b:1").unsigned().with(NodeSetting.STORAGE, storage)) {
            HttpCaller http = cluster.http(1);
            BlockingClient writer =
                    cluster.start(0, 1).client(cluster.nodeList()).blocking();
            try (NearReader reader =
                    new NearReader(ShardcacheClient.builder(cluster.address(0)).learnMap(learnsMap))) {
                for (String key : List.of("key0", "key1", "key2", "key3")) {
                    writer.set(key, "1");
                    reader.awaitCopy(key, "1");
                    http.put("/" + key, "2");
                    reader.awaitCopy(key, "2");
                    writer.expire(key, Duration.ofMillis(50));
                    reader.awaitValue(key, null);
                    writer.set(key, "3");
                    reader.awaitCopy(key, "3");
                    writer.deleteKeys("key*");
                    reader.awaitValue(key, null);
                }
            }
        }
    }

    @Test
    void aClientSeesItsOwnWritesAtOnceHoweverItMakesThem() throws IOException {
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .maxMemory(16 << 20)
                        .start();
                NearReader reader = new NearReader(ShardcacheClient.builder(node.address()))) {
            for (int round = 0; round < 50; round++) {
                reader.cache.put("k", "old");
                reader.awaitCopy("k", "old");

                reader.client.set("k", "new");
                assertThat(reader.cache.getIfPresent("k")).isEqualTo("new");
                reader.cache.invalidateAll();
                assertThat(reader.cache.getIfPresent("k")).isNull();
            }
        }
    }

    @Test
    @Tag("long")
    void aKeyThatTheNodeEvictsIsNotKeptPastItsDelete() throws IOException {
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .maxMemory(2 << 20)
                        .start();
                ShardcacheClient writer = ShardcacheClient.connect(node.address());
                NearReader reader = new NearReader(ShardcacheClient.builder(node.address()))) {
            writer.blocking().set("k", "v");
            reader.awaitCopy("k", "v");
            for (int filler = 0; writer.blocking().exists("k"); filler++) {
                writer.blocking().set("filler" + filler, "x".repeat(2000));
                writer.blocking().get("filler" + filler);
            }

            reader.awaitValue("k", null);
        }
    }

    /** The reader never asks the cluster for as long as it trusts its copy, so only its subscription can keep the bound. */
    @Tag("long")
    @ParameterizedTest
    @ValueSource(strings = {"kill", "freeze", "migration"})
    void noCopyIsASecondOutOfDate(String fault) throws Exception {
        try (ProcessCluster cluster =
                        new ProcessCluster(directory, "a:0;1;2", "--failure-timeout=1s").start(0, 1, 2, 3);
                ShardcacheClient writer = cluster.client("a:0;1;2");
                NearReader reader = new NearReader(
                        ShardcacheClient.builder(cluster.layout.list("a:0;1;2")).timeout(Duration.ofSeconds(1)))) {
            writer.blocking().set("k", "old");
            reader.awaitCopy("k", "old");
            int primary = IntStream.range(0, 3)
                    .filter(node -> cluster.stat(node, "role").equals("primary"))
                    .findFirst()
                    .orElseThrow();
            switch (fault) {
                case "kill" -> cluster.kill(primary);
                case "freeze" ->
                    assertThat(new ProcessBuilder("sh", "-c", "kill -STOP " + cluster.pid(primary))
                                    .start()
                                    .waitFor())
                            .isZero();
                default -> writer.blocking().beginMigration(cluster.layout.list("b:3"));
            }
            CompletableFuture<Long> writtenAt = CompletableFuture.supplyAsync(
                    () -> {
                        if (fault.equals("migration")) {
                            cluster.awaitStat(3, "nodes", nodes -> nodes.startsWith("b:"));
                        }
                        await().atMost(Duration.ofSeconds(60))
                                .ignoreException(OutcomeUnknownException.class)
                                .until(() -> writer.blocking()
                                        .getAndSet(bytes("k"), bytes("new"), Duration.ZERO)
                                        .isPresent());
                        return System.nanoTime();
                    },
                    task -> new Thread(task).start());

            long lastStaleRead = lastReadOf("old", reader);

            assertThat(Duration.ofNanos(lastStaleRead - writtenAt.join())).isLessThan(Duration.ofSeconds(1));
            reader.awaitCopy("k", "new");
            writer.blocking().set("k", "newer");
            reader.awaitCopy("k", "newer");
        }
    }

    @Test
    @Tag("long")
    void aSilentNodesCopiesAreNotUsedAfterASecond() throws Exception {
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0").start(0);
                NearReader reader = new NearReader(
                        ShardcacheClient.builder(cluster.layout.address(0)).timeout(Duration.ofSeconds(3)))) {
            reader.cache.put("k", "v");
            reader.awaitCopy("k", "v");
            new ProcessBuilder("sh", "-c", "kill -STOP " + cluster.pid(0))
                    .start()
                    .waitFor();
            long frozenAt = System.nanoTime();

            await().pollInterval(Duration.ofMillis(10)).until(() -> {
                long askedAt = System.nanoTime();
                boolean isNearHit = reader.cache.async().getIfPresent("k").isDone();
                assertThat(isNearHit && askedAt - frozenAt > SECONDS.toNanos(1)).isFalse();
                return !isNearHit;
            });
        }
    }

    /** Reads until it gets another value, and returns when the last read that gave this one began. */
    private static long lastReadOf(String value, NearReader reader) {
        AtomicLong last = new AtomicLong(System.nanoTime());
        await().atMost(Duration.ofSeconds(90))
                .pollInterval(Duration.ofMillis(2))
                .ignoreException(NotAppliedException.class)
                .until(() -> {
                    long askedAt = System.nanoTime();
                    boolean isSame = value.equals(reader.cache.getIfPresent("k"));
                    if (isSame) {
                        last.set(askedAt);
                    }
                    return !isSame;
                });
        return last.get();
    }
}
