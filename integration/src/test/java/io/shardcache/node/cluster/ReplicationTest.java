package io.shardcache.node.cluster;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.bytesOf;
import static io.shardcache.testing.RawConnection.errorOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.CacheEntry;
import io.shardcache.client.OutcomeUnknownException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.IndexRecord;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the simulation cannot show: real threads, sockets and files, and the doors and the client on top. */
@Tag("long")
class ReplicationTest {
    @TempDir
    Path directory;

    private ReplicatedCluster cluster;

    @BeforeEach
    void create() {
        cluster = new ReplicatedCluster(directory, 2);
    }

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    /** Threads that each step a counter of their own, and know how far it may be. */
    private static final class Counters {
        private final AtomicBoolean isDone = new AtomicBoolean();
        private final AtomicLong acknowledged = new AtomicLong();
        private final Queue<ShardcacheException> failures = new ConcurrentLinkedQueue<>();
        private final List<CompletableFuture<Void>> threads;

        Counters(BlockingClient client) {
            threads = IntStream.range(0, 6)
                    .mapToObj(thread -> CompletableFuture.runAsync(
                            () -> count(client, "count" + thread), task -> new Thread(task).start()))
                    .toList();
        }

        private void count(BlockingClient client, String key) {
            for (long known = 0, inDoubt = 0; !isDone.get(); ) {
                try {
                    long next = client.increment(key, 1);
                    assertThat(next).isBetween(known + 1, known + 1 + inDoubt);
                    inDoubt -= next - known - 1;
                    known = next;
                    assertThat(Long.parseLong(client.get(key).orElseThrow())).isBetween(known, known + inDoubt);
                    acknowledged.incrementAndGet();
                } catch (ShardcacheException e) {
                    inDoubt += e instanceof OutcomeUnknownException ? 1 : 0;
                    failures.add(e);
                }
            }
        }

        void awaitProgress() {
            long goal = acknowledged.get() + 500;
            await().atMost(PATIENCE)
                    .until(() -> acknowledged.get() > goal || threads.stream().anyMatch(CompletableFuture::isDone));
        }

        /** Returns how calls have failed. */
        List<ShardcacheException> finish() {
            awaitProgress();
            isDone.set(true);
            threads.forEach(CompletableFuture::join);
            return List.copyOf(failures);
        }
    }

    @Test
    void crashesUnderLoadLoseNoIncrementAndRepeatNone() throws IOException {
        Counters counters =
                new Counters(cluster.start(0, 1, 2).client(cluster.address(2)).blocking());
        for (int round = 0; round < 2; round++) {
            counters.awaitProgress();
            int primary = cluster.withRole("primary");
            cluster.crash(primary);
            counters.awaitProgress();
            assertThat(cluster.stat(1 - primary, "failovers")).isEqualTo("1");
            cluster.start(primary);
        }

        assertThat(counters.finish())
                .as("only writes that were on their way fail")
                .hasSizeLessThan(50)
                .allMatch(OutcomeUnknownException.class::isInstance);
    }

    @Test
    void aRollingRestartOfTwoNodesAloneFailsNoCall() throws IOException {
        Counters counters =
                new Counters(cluster.start(0, 1).client(cluster.nodeList()).blocking());
        for (String role : List.of("primary", "backup")) {
            counters.awaitProgress();
            int node = cluster.withRole(role);
            cluster.stop(node);
            counters.awaitProgress();
            cluster.start(node);
        }

        assertThat(counters.finish()).isEmpty();
        assertThat(List.of(cluster.stat(0, "failovers"), cluster.stat(1, "failovers")))
                .containsOnly("0");
    }

    @Test
    void aStockClientOnTheBackupWaitsOutAFailoverAndEntriesKeepTheirHistory() throws Exception {
        BlockingClient client =
                cluster.start(0, 1, 2).client(cluster.nodeList()).blocking();
        client.set("k", "old");
        client.set("k", "new", Duration.ofHours(1));
        try (RawConnection stock = cluster.connect(cluster.withRole("backup"), Dialect.V1)) {
            assertThat(bytesOf(stock.call(get("k")))).isEqualTo(bytes("new"));
            cluster.crash(cluster.withRole("primary"));
            assertThat(bytesOf(stock.call(get("k")))).isEqualTo(bytes("new"));
        }

        CacheEntry entry = client.getEntry(bytes("k")).orElseThrow();
        assertThat(entry.version()).isEqualTo(2);
        assertThat(entry.ttl().orElseThrow()).isBetween(Duration.ofMinutes(55), Duration.ofHours(1));
    }

    @Test
    void aCopyWithAValueOfTheLargestSizeFinishesUnderLoad() throws IOException {
        BlockingClient client = cluster.with(NodeSetting.BACKLOG_SIZE, "1m")
                .start(0, 1, 2)
                .client(cluster.nodeList())
                .blocking();
        byte[] value = new byte[Limits.DEFAULT_MAX_VALUE_BYTES];
        new SplittableRandom(1).nextBytes(value);
        client.set(bytes("large"), value);
        Counters counters = new Counters(client);
        int backup = cluster.withRole("backup");
        cluster.crash(backup);
        cluster.start(backup).stop(1 - backup);
        counters.finish();

        assertThat(Arrays.equals(client.get(bytes("large")).orElseThrow(), value))
                .isTrue();
        assertThat(cluster.stat(backup, "full_copies")).isEqualTo("1");
    }

    @Test
    void copiesStayTheSameWhileManyThreadsWriteEvictAndExpire() throws Exception {
        cluster.with(NodeSetting.MAX_MEMORY, "4m").start(0, 1);
        int primary = cluster.withRole("primary");
        List<CompletableFuture<?>> writers = new ArrayList<>();
        for (int writer = 0; writer < 4; writer++) {
            SplittableRandom random = new SplittableRandom(writer);
            RawConnection connection = cluster.connect(writer == 0 ? 1 - primary : primary, Dialect.NATIVE);
            List<Command.Keyed> commands = Stream.generate(
                            () -> "key" + random.nextInt(random.nextBoolean() ? 50 : 100_000))
                    .limit(40_000)
                    .map(key -> random.nextBoolean()
                            ? get(key)
                            : BasicCommands.put(
                                    Opcode.SET, bytes(key), new byte[random.nextInt(400)], random.nextInt(2), 0))
                    .toList();
            writers.add(CompletableFuture.runAsync(
                    () -> assertThatCode(() -> {
                                try (connection) {
                                    assertThat(connection.callAll(commands)).noneMatch(Reply.Failure.class::isInstance);
                                }
                            })
                            .doesNotThrowAnyException(),
                    task -> new Thread(task).start()));
        }
        writers.forEach(CompletableFuture::join);

        await().atMost(PATIENCE).until(() -> index(0).equals(index(1)));
        assertThat(Long.parseLong(cluster.stat(primary, "evictions"))).isPositive();
        assertThat(List.of(cluster.stat(1 - primary, "digest_mismatches"), cluster.stat(1 - primary, "full_copies")))
                .containsExactly("0", "1");
    }

    @Test
    void withoutItsBackupOrAMajorityAPrimarySaysSoWithinItsTimeOut() throws Exception {
        cluster.with(NodeSetting.TIMEOUT, "500ms").start(0, 1);
        int primary = cluster.withRole("primary");
        cluster.crash(1 - primary);
        try (RawConnection node = cluster.connect(primary, Dialect.NATIVE)) {
            assertThat(errorOf(node.call(set("k", bytes("v"))))).isIn(ErrorCode.OUTCOME_UNKNOWN, ErrorCode.UNAVAILABLE);
            assertThat(errorOf(node.call(get("k")))).isEqualTo(ErrorCode.UNAVAILABLE);
            await().atMost(PATIENCE).until(() -> cluster.stat(primary, "ready").equals("0"));
            assertThat(errorOf(node.call(set("other", bytes("v"))))).isEqualTo(ErrorCode.UNAVAILABLE);
            assertThat(node.call(new Command.Plain(Opcode.CHECK))).isInstanceOf(Reply.Failure.class);
        }
    }

    @Test
    void hazelcastSeesMembersComeAndGoAndANodeWithoutTheSecretGetsNothing() throws Exception {
        BlockingClient client = cluster.with(NodeSetting.HAZELCAST, "on")
                .start(0, 1, 2)
                .client(cluster.nodeList())
                .blocking();
        client.set("k", "v");
        await().atMost(PATIENCE)
                .until(() -> cluster.stat(0, "hazelcast_members").equals("3"));
        int backup = cluster.withRole("backup");
        cluster.stop(backup);
        await().atMost(PATIENCE)
                .until(() -> cluster.stat(1 - backup, "hazelcast_members").equals("2"));
        String epoch = cluster.stat(1 - backup, "map_epoch");

        cluster.with(NodeSetting.SECRET, "guess").launch(backup);
        await().atMost(PATIENCE).until(() -> Long.parseLong(cluster.stat(1 - backup, "bad_messages")) > 20);
        assertThat(cluster.stat(1 - backup, "map_epoch")).isEqualTo(epoch);
        try (ShardcacheClient impostor = ShardcacheClient.builder(cluster.address(backup))
                .secret("guess")
                .build()) {
            assertThat(impostor.blocking().stats("node"))
                    .containsEntry("cached_items", "0")
                    .containsEntry("ready", "0");
        }
    }

    @Test
    void aMalformedMessageBetweenNodesIsRefusedAndHarmsNothing() throws Exception {
        cluster.start(0, 1);
        try (RawConnection node = cluster.connect(0, Dialect.NATIVE)) {
            for (String blob : List.of("", "01", "0101", "0102", "0111", "0901")) {
                assertThat(errorOf(node.call(new Command.Replica(
                                Opcode.REPLICA_COMMAND, HexFormat.of().parseHex(blob)))))
                        .isEqualTo(ErrorCode.BAD_REQUEST);
            }
            assertThat(node.call(set("k", bytes("v")))).isEqualTo(Reply.Status.OK);
        }
    }

    private Map<String, Long> index(int node) throws Exception {
        Map<String, Long> sizes = new HashMap<>();
        try (RawConnection connection = cluster.connect(node, Dialect.V2)) {
            new IndexRecord()
                    .read(
                            ((Reply.Blob) connection.call(new Command.Plain(Opcode.GET_INDEX))).bytes(),
                            (key, size) -> sizes.put(new String(key, UTF_8), size));
        }
        return sizes;
    }
}
