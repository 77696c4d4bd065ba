package io.shardcache.node.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.Workload;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class MigrationProcessTest {
    @TempDir
    Path directory;

    private static boolean isMidCopy(String keys) {
        return !keys.isEmpty() && Long.parseLong(keys) > 200;
    }

    private static void migrate(ProcessCluster cluster, int node, Command.Migrate.Step step, String template, long rate)
            throws Exception {
        try (RawConnection connection = new RawConnection(cluster.layout.address(node), Dialect.NATIVE)) {
            NodeList to = template == null ? null : NodeList.parse(cluster.layout.list(template));
            assertThat(connection.call(new Command.Migrate(step, to, null, false, false, rate)))
                    .isEqualTo(Reply.Status.OK);
        }
    }

    @Test
    void aSourcePrimaryAndThenTheTargetAreKilledInMidCopy() throws Exception {
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0;1").start(0, 1, 2, 3);
                ShardcacheClient client = cluster.client("a:0;1");
                Workload workload = new Workload(client, 20_000)) {
            int primary = cluster.stat(0, "role").equals("primary") ? 0 : 1;
            int backup = 1 - primary;
            migrate(cluster, primary, Command.Migrate.Step.BEGIN, "a:0;1,b:2", 5000);
            cluster.awaitStat(primary, "migration_keys_copied", MigrationProcessTest::isMidCopy);

            cluster.kill(primary);
            cluster.awaitStat(backup, "migration_keys_copied", MigrationProcessTest::isMidCopy);
            cluster.start(primary);
            assertThat(cluster.stat(3, "migration_state")).isEqualTo("copying");
            cluster.kill(2);
            cluster.start(2);
            migrate(cluster, 3, Command.Migrate.Step.PACE, null, 0);

            cluster.awaitStat(3, "migration_state", "done"::equals);
            assertThat(cluster.stat(3, "migration_note")).startsWith("shard b restarted empty");
            workload.assertNothingIsLost(client);
            assertThat(cluster.stat(0, "cached_items")).isEqualTo(cluster.stat(1, "cached_items"));
            assertThat(Long.parseLong(cluster.stat(0, "cached_items"))
                            + Long.parseLong(cluster.stat(2, "cached_items")))
                    .isEqualTo(workload.entries());
        }
    }

    @Test
    void everyNodeIsReplacedAndTheOldOnesAreKilled() throws Exception {
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0;1,b:2").start(0, 1, 2, 3, 4, 5);
                ShardcacheClient client = cluster.client("a:0;1,b:2");
                Workload workload = new Workload(client, 20_000)) {
            client.blocking().beginMigration(cluster.layout.list("a:3,c:4;5"));
            cluster.awaitStat(3, "migration_state", "done"::equals);
            await().until(() -> client.blocking().labels().equals(List.of("a", "c")));
            assertThat(workload.failures()).isZero();

            IntStream.of(0, 1, 2).forEach(cluster::kill);
            cluster.kill(cluster.stat(4, "role").equals("primary") ? 4 : 5);

            workload.assertNothingIsLost(client);
        }
    }
}
