package io.shardcache.node.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.io.MoreFiles;
import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.Workload;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** With SQLite, and with PostgreSQL too if SHC_TEST_POSTGRES is the URL of a database in which it may make tables. */
@Tag("long")
class DatabaseTest {
    private static final String SQLITE = "SQLite";

    @TempDir
    Path directory;

    static Stream<String> databases() {
        return System.getenv("SHC_TEST_POSTGRES") == null ? Stream.of(SQLITE) : Stream.of(SQLITE, "PostgreSQL");
    }

    private ReplicatedCluster cluster(String template, String database) {
        return new ReplicatedCluster(directory, template)
                .with(NodeSetting.STORAGE, "jdbc")
                .with(
                        NodeSetting.JDBC_URL,
                        database.equals(SQLITE)
                                ? "jdbc:sqlite:" + directory.resolve("shared.sqlite")
                                : System.getenv("SHC_TEST_POSTGRES"));
    }

    /** Each run of the query gives another value. */
    @ParameterizedTest
    @MethodSource("databases")
    void aThousandMissesThroughThreeNodesMakeOneQuery(String database) throws Exception {
        String slowly =
                "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 500000) SELECT random() FROM n WHERE i = 500000 AND ? <> ''";
        try (ReplicatedCluster cluster = cluster("a:0,b:1,c:2", database)
                .with(NodeSetting.JDBC_QUERY, slowly)
                .start(0, 1, 2)) {
            List<ShardcacheClient> clients = IntStream.range(0, 9)
                    .mapToObj(number -> cluster.client(ShardcacheClient.builder(cluster.address(number % 3))
                            .learnMap(false)))
                    .toList();

            List<CompletableFuture<Optional<String>>> reads = IntStream.range(0, 1000)
                    .mapToObj(number -> clients.get(number % 9).get("key"))
                    .toList();

            assertThat(reads.stream().map(read -> read.join().orElseThrow()).distinct())
                    .hasSize(1);
            assertThat(IntStream.range(0, 3)
                            .map(node -> Integer.parseInt(cluster.stat(node, "storage_loads")))
                            .sum())
                    .isEqualTo(1);
            assertThat(IntStream.range(0, 3)
                            .map(node -> Integer.parseInt(cluster.stat(node, "cache_misses")))
                            .sum())
                    .isGreaterThan(1);
        }
    }

    @ParameterizedTest
    @MethodSource("databases")
    void aSharedTableLastsThroughAFailoverAndMigrationsThatMoveNoRows(String database) throws Exception {
        String table = "t" + UUID.randomUUID().toString().replace("-", "");
        try (ReplicatedCluster cluster = cluster("a:0;1", database)
                .with(NodeSetting.JDBC_SCOPE, "shared")
                .with(NodeSetting.JDBC_TABLE, table)) {
            assertThat(failOverAndMigrate(cluster)).isZero();
            cluster.client(cluster.nodeList()).blocking().set("old", "kept");

            // Founded again, the shard counts its primaries from the start.
            for (int node = 0; node < 3; node++) {
                cluster.crash(node);
                MoreFiles.deleteRecursively(directory.resolve("node" + node));
            }
            BlockingClient refounded =
                    cluster.start(0, 1).client(cluster.nodeList()).blocking();
            refounded.set("new", "taken");
            assertThat(refounded.get("old")).contains("kept");
        }
    }

    @Test
    void databasesOfTheirOwnAreReplicatedAndMigrated() throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1").with(NodeSetting.STORAGE, "jdbc")) {
            assertThat(failOverAndMigrate(cluster)).isGreaterThan(500);
        }
    }

    @Test
    void allowingEvictionDoesNotKeepADatabaseFromTakingKeys() throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0")
                        .with(NodeSetting.STORAGE, "jdbc")
                        .start(0, 1);
                Workload workload = new Workload(cluster.client(cluster.nodeList()), 5000);
                RawConnection operator = cluster.connect(0, Dialect.NATIVE)) {
            String grown = cluster.layout.list("a:0,b:1");
            Command begin =
                    new Command.Migrate(Command.Migrate.Step.BEGIN, NodeList.parse(grown), null, false, true, 0);

            await().atMost(ReplicatedCluster.PATIENCE).until(() -> !(operator.call(begin) instanceof Reply.Failure));
            await().atMost(ReplicatedCluster.PATIENCE)
                    .until(() -> cluster.stat(0, "nodes").equals(grown));

            assertThat(Long.parseLong(cluster.stat(1, "storage_loads"))).isLessThan(100);
            workload.assertNothingIsLost(cluster.client(grown));
        }
    }

    /** Returns how many keys the first migration has copied. */
    private static long failOverAndMigrate(ReplicatedCluster cluster) throws IOException {
        ShardcacheClient client = cluster.start(0, 1, 2).client(cluster.nodeList());
        try (Workload workload = new Workload(client, 2000)) {
            int primary = cluster.withRole("primary");
            cluster.crash(primary);
            cluster.start(primary);
            migrate(cluster, client, "a:0;1,b:2");
            long copied = Long.parseLong(cluster.stat(cluster.withRole("primary"), "migration_keys_copied"));
            migrate(cluster, client, "a:0;1");
            for (int node = 0; node < 3; node++) {
                cluster.crash(node);
            }
            cluster.start(0, 1, 2);

            workload.assertNothingIsLost(client);
            AtomicLong indexed = new AtomicLong();
            client.blocking().index("a", (key, size) -> indexed.incrementAndGet());
            assertThat(indexed).hasValue(workload.entries());
            return copied;
        }
    }

    private static void migrate(ReplicatedCluster cluster, ShardcacheClient client, String template) {
        String list = cluster.layout.list(template);
        client.blocking().beginMigration(list);
        await().atMost(ReplicatedCluster.PATIENCE)
                .until(() -> cluster.stat(0, "nodes").equals(list)
                        && cluster.stat(0, "migration_active").equals("0"));
    }
}
