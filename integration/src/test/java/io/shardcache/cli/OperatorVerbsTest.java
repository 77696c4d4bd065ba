package io.shardcache.cli;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.testing.ReplicatedCluster;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class OperatorVerbsTest {
    @TempDir
    Path directory;

    private ReplicatedCluster cluster;

    @BeforeEach
    void start() throws IOException {
        cluster = new ReplicatedCluster(directory, 2).start(0, 1, 2);
    }

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    private Ran run(Object... arguments) {
        return Ran.against(cluster.nodeList(), arguments);
    }

    @Test
    void statusShowsTheClusterAndFailoverMovesThePrimary() throws IOException {
        run("set", "k", "v");
        String backup = cluster.address(cluster.withRole("backup"));
        assertThat(run("failover", "a")).isEqualTo(new Ran(0, "The primary of a is now " + backup + ".\n", ""));
        Ran table = await().atMost(PATIENCE)
                .until(() -> run("status", "--nodes", cluster.address(2)), ran -> ran.exit() == 0);
        assertThat(table.out())
                .containsPattern("a +" + backup + " +primary +yes .* 1 .*MiB")
                .contains("spare", "has a majority");

        int gone = cluster.withRole("backup");
        cluster.stop(gone);
        Ran degraded = run("status", "--json");
        JsonObject json = new JsonObject(degraded.out());
        assertThat(degraded.exit()).isEqualTo(1);
        assertThat(json.getJsonArray("shards").getJsonObject(0).getJsonArray("in_sync"))
                .containsExactly(backup);
        assertThat(json.getJsonArray("members").getJsonObject(gone).getString("role"))
                .isEqualTo("down");
        assertThat(json.getJsonArray("members").getJsonObject(1 - gone).getLong("keys"))
                .isEqualTo(1);
        await().atMost(PATIENCE)
                .until(() -> run("failover", "a").equals(new Ran(3, "", "shardcache: no backup is in sync\n")));
        assertThat(run("failover", "z").exit()).isEqualTo(2);
        assertThat(run("failover", "a", "--accept-data-loss").err()).contains("in sync is alive");
    }

    @Test
    void recoverIsGuardedAndBringsTheSurvivorsDataBack() throws IOException {
        run("set", "k", "v");
        int primary = cluster.withRole("primary");
        String lost = cluster.address(primary) + "," + cluster.address(2);
        assertThat(run("recover", "--lost", lost).err()).contains("has a majority");

        cluster.crash(primary);
        cluster.crash(2);
        await().atMost(PATIENCE).until(() -> run("status").out().contains("NO MAJORITY"));
        await().atMost(PATIENCE)
                .until(() -> run("recover", "--lost", cluster.address(2)).err().contains("name exactly those"));
        assertThat(run("recover", "--lost", lost)).isEqualTo(new Ran(0, "The map has a majority again.\n", ""));
        assertThat(run("get", "k", "--timeout", "30s").out()).isEqualTo("v");
    }

    @Test
    void aDataDirectoryThatIsInUseOrAnothersIsRefusedInOneLine() {
        Path taken = directory.resolve("node2");
        assertThat(run("serve", "--me", cluster.address(0), "--data-dir", taken))
                .isEqualTo(new Ran(3, "", "shardcache: " + taken + ": is in use by another node\n"));

        cluster.stop(2);
        assertThat(run("serve", "--me", cluster.address(0), "--data-dir", taken).err())
                .hasLineCount(1)
                .contains("belongs to the node " + cluster.address(2), "--me " + cluster.address(2), "replace-node");
    }
}
