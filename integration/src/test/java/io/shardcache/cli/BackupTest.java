package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("long")
class BackupTest {
    @TempDir
    Path directory;

    private static Ran run(ReplicatedCluster cluster, Object... arguments) {
        return Ran.run(
                Map.of("SHC_HOSTS", cluster.address(0), "SHC_SECRET", ReplicatedCluster.SECRET),
                new byte[0],
                arguments);
    }

    @ParameterizedTest
    @CsvSource({"mem, log", "log, jdbc", "jdbc, mem"})
    void aDumpIsRestoredIntoAClusterOfAnotherShapeAndStorage(String from, String to) throws Exception {
        Path file = directory.resolve("dump");
        try (ReplicatedCluster source = new ReplicatedCluster(directory.resolve("source"), "a:0;1")
                        .with(NodeSetting.STORAGE, from)
                        .with(NodeSetting.MAX_MEMORY, from.equals("log") ? "2m" : "64m")
                        .start(0, 1);
                ReplicatedCluster target = new ReplicatedCluster(directory.resolve("target"), "x:0,y:1")
                        .with(NodeSetting.STORAGE, to)
                        .start(0, 1)) {
            BlockingClient before = source.client(source.nodeList()).blocking();
            ShardcacheClient after = target.client(target.nodeList());
            Workload workload = new Workload(source.client(source.nodeList()), 10_000);
            workload.close();
            before.set("large", "v".repeat(3 << 20));
            before.set("newer", "old");
            after.blocking().set("newer", "new");

            assertThat(run(source, "dump", file).out()).contains("dumping: ", "Dumped 10,018 keys");
            byte[] whole = Files.readAllBytes(file);
            Path cut = Files.write(directory.resolve("cut"), Arrays.copyOf(whole, whole.length - 1));
            assertThat(run(target, "restore", cut))
                    .matches(ran -> ran.exit() == 3 && ran.err().contains("is cut off"));
            assertThat(after.blocking().get("large")).isEmpty();
            assertThat(run(target, "restore", file).out())
                    .endsWith("Restored 10,017 keys; 1 were here already, 0 had expired, 0 failed.\n");

            workload.assertNothingIsLost(after);
            assertThat(after.blocking().get("large").orElseThrow()).hasSize(3 << 20);
            assertThat(after.blocking().get("newer")).contains("new");
            assertThat(run(target, "restore", "--overwrite", file).exit()).isZero();
            assertThat(after.blocking().get("newer")).contains("old");
            assertThat(List.of(
                            run(target, "verify", file).exit(),
                            run(target, "verify", cut).exit()))
                    .containsExactly(0, 1);
        }
    }

    @Test
    void aDumpThatFailsLeavesTheLastOneAlone() throws Exception {
        Path file = Files.writeString(
                Files.createDirectory(directory.resolve("dumps")).resolve("dump"), "earlier");
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0").start(0, 1)) {
            run(cluster, "migrate", "begin", "--hold", "--add", "b:" + cluster.address(1));

            assertThat(run(cluster, "dump", file))
                    .isEqualTo(new Ran(3, "", "shardcache: a migration is under way; try again when it is over\n"));
        }

        assertThat(file).hasContent("earlier");
        assertThat(file.getParent().toFile().list()).containsExactly("dump");
    }

    @Test
    void aDumpOfADamagedLogSaysSo() throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0")
                .with(NodeSetting.STORAGE, "log")
                .start(0)) {
            BlockingClient client = cluster.client(cluster.nodeList()).blocking();
            client.set("key", "a value");
            client.set("other", "intact");
            client.evict("key");
            try (Stream<Path> files = Files.list(directory.resolve("node0/log"))) {
                for (Path file :
                        files.filter(each -> each.toString().endsWith(".log")).toList()) {
                    Files.writeString(
                            file,
                            Files.readString(file, ISO_8859_1).replace("a value", "a VALUE"),
                            ISO_8859_1,
                            StandardOpenOption.WRITE);
                }
            }

            assertThat(run(cluster, "dump", directory.resolve("dump")))
                    .matches(ran -> ran.exit() == 1
                            && ran.out().contains("Dumped 1 key")
                            && ran.err().contains("may lack keys"));
        }
    }

    @Test
    void aLogIsNotIgnoredAndItsSettingsAreChecked() throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0")
                .with(NodeSetting.STORAGE, "log")
                .start(0)) {
            cluster.stop(0);

            assertThat(run(cluster, "serve", "--data-dir", directory.resolve("node0"))
                            .err())
                    .contains("holds a log; give --storage log");
            Path logOnly = Files.createDirectory(directory.resolve("log-only"));
            Files.move(directory.resolve("node0/log"), logOnly.resolve("log"));
            assertThat(run(
                                    cluster,
                                    "serve",
                                    "--storage",
                                    "log",
                                    "--data-dir",
                                    logOnly,
                                    "--me",
                                    cluster.address(0),
                                    "--nodes",
                                    "b:" + cluster.address(0))
                            .err())
                    .contains("it holds shard a, and the node list makes this node shard b");
            Files.createFile(directory.resolve("log"));
            assertThat(run(cluster, "serve", "--storage", "log", "--data-dir", directory)
                            .err())
                    .contains("log: a file is in the way");
            assertThat(run(cluster, "serve", "--storage", "log").err()).contains("the log needs --data-dir");
            assertThat(run(cluster, "serve", "--sync", "always").err()).contains("needs --storage log");
        }
    }
}
