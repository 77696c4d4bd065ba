package io.shardcache.cli;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the operator is told when one crash would stop the cluster, and what can be done about it. */
@Tag("long")
class VotersTest {
    @TempDir
    Path directory;

    private ReplicatedCluster cluster;

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    @Test
    void aRemovedNodeThatKeepsRunningVotesSoThatTheOtherShardSurvivesACrash() throws IOException {
        cluster = new ReplicatedCluster(directory, "a:0;1,b:2").start(0, 1, 2);
        run("set", "k", "v");
        assertThat(run("migrate", "plan", "--remove", "b").out()).contains("keep a removed node running");
        assertThat(run("migrate", "begin", "--remove", "b").exit()).isZero();
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(run("status").out())
                        .containsPattern(cluster.address(2) + " +spare .*(voter|leader)")
                        .doesNotContain("Warning"));

        cluster.crash(cluster.withRole("primary"));

        assertThat(run("get", "k", "--timeout", "30s").out()).isEqualTo("v");
    }

    @Test
    void statusAndTheMetricsSayThatNoVoteIsToSpare() throws IOException {
        cluster = new ReplicatedCluster(directory, 2).start(0, 1);
        await().atMost(PATIENCE).until(() -> run("status").out().contains("after one crash no shard could fail over"));
        assertThat(cluster.stat(0, "map_spare_votes")).isEqualTo("0");

        cluster.start(2);

        await().atMost(PATIENCE).until(() -> cluster.stat(0, "map_spare_votes").equals("1"));
        assertThat(run("status").out()).doesNotContain("Warning");
    }

    @Test
    void onlyADeadSpareCanBeForgotten() throws IOException {
        cluster = new ReplicatedCluster(directory, 2).start(0, 1, 2);
        String spare = cluster.address(2);
        await().atMost(PATIENCE).until(() -> cluster.stat(0, "voters").contains(spare));
        assertThat(run("forget", spare).exit()).isEqualTo(3);
        assertThat(run("forget", cluster.address(1)).exit()).isEqualTo(3);

        cluster.crash(2);

        await().atMost(PATIENCE).until(() -> run("status").out().contains("shardcache forget " + spare));
        await().atMost(PATIENCE)
                .until(() -> run("forget", spare), new Ran(0, spare + " no longer votes.\n", "")::equals);
        await().atMost(PATIENCE).until(() -> run("status").out().contains("2 of the map's 2 voters"));
    }

    @Test
    void aMigrationIsNotDoneWhileTheMapNeedsTheRemovedNode() throws IOException {
        cluster = new ReplicatedCluster(directory, "a:0,b:1").start(0, 1, 2);
        await().atMost(PATIENCE).until(() -> cluster.stat(0, "map_spare_votes").equals("1"));
        cluster.crash(2);
        await().atMost(PATIENCE)
                .until(() -> cluster.stat(0, "map_spare_votes").equals("0")
                        && run("migrate", "begin", "--remove", "b", "--no-wait").exit() == 0);

        await().atMost(PATIENCE).until(() -> run("migrate", "status").out().contains("return or be forgotten"));
        assertThat(cluster.stat(0, "migration_active")).isEqualTo("1");
        await().atMost(PATIENCE).until(() -> run("forget", cluster.address(2)).exit() == 0);

        await().atMost(PATIENCE).until(() -> cluster.stat(0, "migration_state").equals("done"));
        assertThat(cluster.stat(0, "voters")).isEqualTo(cluster.address(0));
    }

    private Ran run(Object... arguments) {
        return Ran.against(cluster.nodeList(), arguments);
    }
}
