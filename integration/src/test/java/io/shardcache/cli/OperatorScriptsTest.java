package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.testing.Layout;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class OperatorScriptsTest {
    @TempDir
    Path directory;

    private ProcessCluster cluster;

    @AfterEach
    void close() {
        cluster.close();
    }

    private Process launch(String name, String... arguments) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(Lists.asList("../scripts/" + name, arguments))
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("output").toFile());
        builder.environment()
                .put("SHARDCACHE", ProcessCluster.launcher(directory).toString());
        builder.environment().put("SHC_HOSTS", cluster.layout.address(0));
        return builder.start();
    }

    private Ran run(String name, String... arguments) throws Exception {
        return new Ran(launch(name, arguments).waitFor(), Files.readString(directory.resolve("output")), "");
    }

    @Test
    void aShardIsAddedItsNodeReplacedAndTheShardRemoved() throws Exception {
        cluster = new ProcessCluster(directory, "a:0").start(0, 1, 2);
        Layout nodes = cluster.layout;
        try (ShardcacheClient client = cluster.client("a:0");
                Workload workload = new Workload(client, 1000)) {
            assertThat(run("add-shard", "a", nodes.address(1)))
                    .matches(ran -> ran.exit() == 2 && ran.out().contains("there is a shard a already"));
            assertThat(run("remove-shard", "--hold").out()).startsWith("usage: remove-shard LABEL");
            assertThat(run("rolling-restart", "true").out()).contains("would restart empty");

            assertThat(run("add-shard", "new $(one)", nodes.address(1)).out())
                    .endsWith("is now " + nodes.list("a:0,new $(one):1") + "\n");
            assertThat(run("replace-node", nodes.address(1), nodes.address(2), "--nodes", nodes.address(2))
                            .out())
                    .endsWith(nodes.list("a:0,new $(one):2") + "\n");
            cluster.kill(1);
            assertThat(run("remove-shard", "new $(one)").exit()).isZero();
            cluster.kill(2);

            workload.assertNothingIsLost(client);
            assertThat(cluster.stat(0, "cached_items")).isEqualTo(Long.toString(workload.entries()));
        }
    }

    @Test
    void aShardsOnlyNodeMayRestartIfItHasAStorage() throws Exception {
        cluster = new ProcessCluster(directory, "a:0", "--storage=log").start(0);

        assertThat(run("rolling-restart", "false").out()).contains("the command failed for");
    }

    @Test
    void aRollingRestartTakesEachNodeOnceAndLosesNothing() throws Exception {
        cluster = new ProcessCluster(directory, "a:0;1").start(0, 1, 2);
        Path asked = directory.resolve("asked");
        Path restart = ProcessCluster.script(
                directory.resolve("restart"),
                "printf %s \"$2\" >\"$1.new\"; mv \"$1.new\" \"$1\"; while [ -e \"$1\" ]; do sleep 0.05; done");
        List<Integer> restarted = new ArrayList<>();
        try (ShardcacheClient client = cluster.client("a:0;1");
                Workload workload = new Workload(client, 1000)) {
            int primary = cluster.stat(0, "role").equals("primary") ? 0 : 1;
            Process rolling = launch("rolling-restart", restart.toString(), asked.toString());

            await().atMost(Duration.ofMinutes(2)).pollInSameThread().until(() -> {
                if (Files.exists(asked)) {
                    restarted.add(cluster.layout.nodeAt(Files.readString(asked)));
                    cluster.stop(Iterables.getLast(restarted));
                    cluster.launch(Iterables.getLast(restarted));
                    Files.delete(asked);
                }
                return !rolling.isAlive();
            });

            assertThat(rolling.exitValue()).isZero();
            assertThat(restarted).containsExactly(1 - primary, 2, primary);
            workload.assertNothingIsLost(client);
        }
    }
}
