package io.shardcache.node.cluster;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.Workload;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("long")
class MigrationTest {
    private static final Command END = new Command.Plain(Opcode.MIGRATION_END);
    private static final Command ABORT = new Command.Plain(Opcode.MIGRATION_ABORT);

    @TempDir
    Path directory;

    private ReplicatedCluster cluster;

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    private void awaitState(String state) {
        await().atMost(PATIENCE)
                .until(() -> cluster.running().stream()
                        .allMatch(node -> state.equals(cluster.stat(node, "migration_state"))));
    }

    private long indexed(ShardcacheClient client, String label) {
        AtomicLong keys = new AtomicLong();
        client.blocking().index(label, (key, size) -> keys.incrementAndGet());
        return keys.get();
    }

    @ParameterizedTest
    @EnumSource
    void everyDialectBeginsAbortsAndEndsAtEveryNode(Dialect dialect) throws Exception {
        cluster = new ReplicatedCluster(directory, "a:0,b:1")
                .unsigned()
                .with(NodeSetting.MIGRATION_END, "manual")
                .start(0, 1, 2);
        Command begin = new Command.BeginMigration(NodeList.parse(cluster.layout.list("a:0,c:2")));

        for (Command command : List.of(begin, ABORT, begin, END, begin)) {
            for (int node = 0; node < 3; node++) {
                try (RawConnection connection = cluster.connect(node, dialect)) {
                    assertThat(connection
                                    .callAll(List.of(RawConnection.get("k"), command))
                                    .get(1))
                            .isEqualTo(Reply.Status.OK);
                }
            }
        }

        awaitState("done");
        try (RawConnection connection = cluster.connect(1, dialect)) {
            assertThat(connection
                            .callAll(List.of(RawConnection.get("k"), ABORT))
                            .get(1))
                    .isInstanceOf(Reply.Failure.class);
        }
    }

    @Test
    void stagedKeysAreUnseenAndARemovedNodeForwardsForClientsWithTheOldList() throws Exception {
        cluster = new ReplicatedCluster(directory, "a:0,b:1")
                .with(NodeSetting.MIGRATION_END, "manual")
                .start(0, 1);
        ShardcacheClient stock =
                cluster.client(ShardcacheClient.builder(cluster.nodeList()).dialect(ServerDialect.V2));
        try (Workload workload = new Workload(stock, 5000)) {
            await().until(() -> indexed(stock, "a") + indexed(stock, "b") == workload.entries());
            long before = indexed(stock, "a");
            stock.blocking().beginMigration(cluster.layout.list("a:0"));
            awaitState("held");
            assertThat(indexed(stock, "a")).isEqualTo(before);

            stock.blocking().endMigration();

            awaitState("done");
            workload.assertNothingIsLost(
                    cluster.client(ShardcacheClient.builder(cluster.address(1)).learnMap(false)));
            assertThat(workload.failures()).isZero();
            assertThat(List.of(indexed(stock, "a"), indexed(stock, "b"))).containsExactly(workload.entries(), 0L);
            assertThat(List.of(cluster.stat(1, "role"), cluster.stat(1, "cached_items")))
                    .containsExactly("spare", "0");
        }
    }

    @Test
    void aClientThatWasIdleMeanwhileFindsTheNewOwnerWhenTheOldOneIsGone() throws Exception {
        cluster = new ReplicatedCluster(directory, "a:0,b:1").start(0, 1, 2);
        ShardcacheClient idle = cluster.client(cluster.nodeList());
        List<byte[]> keys = IntStream.range(0, 50)
                .mapToObj(number -> RawConnection.bytes("key" + number))
                .toList();
        idle.blocking().setMulti(keys, keys, Duration.ZERO);
        cluster.client(cluster.address(2)).blocking().beginMigration(cluster.layout.list("a:0,b:2"));
        awaitState("done");

        cluster.stop(1);

        assertThat(idle.blocking().getMulti(keys))
                .allMatch(result -> result.value().isPresent());
        assertThat(idle.blocking().stats("b")).containsEntry("me", cluster.address(2));
    }

    @Test
    void aValueOfTheLargestSizeMovesToAReplicatedShardWithoutAFailover() throws Exception {
        cluster = new ReplicatedCluster(directory, "a:0")
                .with(NodeSetting.FAILURE_TIMEOUT, "10s")
                .start(0, 1, 2);
        ShardcacheClient client = cluster.client(cluster.nodeList());
        byte[] value = new byte[Limits.DEFAULT_MAX_VALUE_BYTES];
        new Random(1).nextBytes(value);
        client.blocking().set(RawConnection.bytes("large"), value);

        client.blocking().beginMigration(cluster.layout.list("b:1;2"));

        awaitState("done");
        assertThat(Arrays.equals(
                        client.blocking().get(RawConnection.bytes("large")).orElseThrow(), value))
                .isTrue();
        assertThat(cluster.stat(1, "migration_note")).isEmpty();
    }

    @Test
    void aNodeThatIsStartedWithTheNewListWaitsAsASpareAndMayRestartWithIt() throws Exception {
        cluster = new ReplicatedCluster(directory, "a:0").start(0);
        await().until(() -> cluster.stat(0, "map_majority").equals("1")
                && !cluster.stat(0, "voters").isEmpty());
        try (Workload workload = new Workload(cluster.client(cluster.nodeList()), 1000)) {
            cluster.startingWith("a:0,b:1,c:2").launch(1);

            workload.assertNothingIsLost(
                    cluster.client(ShardcacheClient.builder(cluster.address(1)).learnMap(false)));
            cluster.start(2);
            assertThat(cluster.stat(1, "role")).isEqualTo("spare");
            cluster.client(cluster.address(1)).blocking().beginMigration(cluster.nodeList());
            awaitState("done");
            workload.assertNothingIsLost(cluster.client(cluster.nodeList()));
            cluster.stop(2);
            assertThat(cluster.start(2).stat(2, "shard")).isEqualTo("c");
        }
    }
}
