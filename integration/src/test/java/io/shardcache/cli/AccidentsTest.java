package io.shardcache.cli;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.io.MoreFiles;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.ReplicatedCluster;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Lost and restored volumes on real nodes with each storage of their own, as the operator meets them. */
@Tag("long")
class AccidentsTest {
    private static final int KEYS = 50;

    @TempDir
    Path directory;

    private ReplicatedCluster cluster;

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"log", "jdbc"})
    void aShardWaitsForAMissingVolumeAndGoesOnWhenItIsBack(String storage) throws IOException {
        start(storage, 2, 0, 1, 2);
        int last = cluster.withRole("primary");
        write("old");
        cluster.stop(1 - last);
        write("new");
        cluster.stop(last);
        Files.move(volumeOf(last), directory.resolve("unmounted"));
        cluster.launch(last);
        cluster.launch(1 - last);

        Ran status = awaitWaiting(2);
        assertThat(status.exit()).isEqualTo(1);
        assertThat(status.out())
                .contains(cluster.address(last) + " holds nothing of this shard")
                .containsPattern(cluster.address(1 - last) + " holds the changes up to .* the best that answers");

        cluster.stop(last);
        MoreFiles.deleteRecursively(volumeOf(last));
        Files.move(directory.resolve("unmounted"), volumeOf(last));
        cluster.start(last);
        assertEveryKeyIs("new");
    }

    @ParameterizedTest
    @ValueSource(strings = {"log", "jdbc"})
    void acceptingALostVolumeGoesOnFromTheBestOfTheOtherDisks(String storage) throws IOException {
        start(storage, 3, 0, 1, 2, 3, 4);
        int last = cluster.withRole("primary");
        // The first in the list is the one that an operator would ask.
        int worst = last == 0 ? 1 : 0;
        int best = 3 - last - worst;
        write("old");
        cluster.stop(worst);
        write("newer");
        cluster.stop(best);
        write("lost");
        cluster.stop(last);
        MoreFiles.deleteRecursively(volumeOf(last));
        for (int node : List.of(last, worst, best)) {
            cluster.launch(node);
        }
        awaitWaiting(3);

        assertThat(run("failover", "a", "--accept-data-loss"))
                .isEqualTo(new Ran(0, "The primary of a is now " + cluster.address(best) + ".\n", ""));
        assertEveryKeyIs("newer");
    }

    @ParameterizedTest
    @CsvSource({"log, false", "jdbc, false", "log, true", "jdbc, true"})
    void aRestoredDirectoryWaitsForTheBetterDiskAndIsRefilledFromIt(String storage, boolean keepsLockFile)
            throws IOException {
        start(storage, 2, 0, 1, 2);
        int restored = cluster.withRole("primary");
        write("old");
        Path copy = Files.createDirectory(directory.resolve("copy"));
        copyFiles(volumeOf(restored), copy);
        write("new");
        cluster.crash(1 - restored);
        cluster.crash(restored);
        try (Stream<Path> files = Files.walk(volumeOf(restored))) {
            for (Path file : files.skip(1).sorted(Comparator.reverseOrder()).toList()) {
                if (!keepsLockFile || !file.endsWith("lock")) {
                    Files.delete(file);
                }
            }
        }
        copyFiles(copy, volumeOf(restored));
        cluster.launch(restored);

        assertThat(awaitWaiting(1).out()).contains(cluster.address(1 - restored) + " does not answer");
        cluster.start(1 - restored);
        await().atMost(PATIENCE).until(() -> cluster.stat(restored, "role").equals("backup"));
        assertThat(run("failover", "a").exit()).isZero();
        assertEveryKeyIs("new");
    }

    private void start(String storage, int replicas, int... nodes) throws IOException {
        cluster = new ReplicatedCluster(directory, replicas)
                .with(NodeSetting.STORAGE, storage)
                .start(nodes);
        await().atMost(PATIENCE).until(() -> cluster.stat(0, "voters").split(",").length == nodes.length);
    }

    private Ran awaitWaiting(int disks) {
        await().atMost(PATIENCE)
                .until(() -> new JsonObject(run("status", "--json").out())
                                .getJsonArray("members").stream()
                                        .filter(member -> ((JsonObject) member).getString("disk_holds") != null)
                                        .count()
                        == disks);
        return await().atMost(PATIENCE)
                .until(() -> run("status"), ran -> ran.out().contains("Shard a is WAITING"));
    }

    private void write(String value) {
        ShardcacheClient client = cluster.client(cluster.nodeList());
        IntStream.range(0, KEYS).forEach(key -> client.set("k" + key, value).join());
    }

    private void assertEveryKeyIs(String value) {
        ShardcacheClient client = cluster.client(cluster.nodeList());
        assertThat(IntStream.range(0, KEYS)
                        .mapToObj(key -> client.get("k" + key).join()))
                .containsOnly(Optional.of(value));
    }

    private Path volumeOf(int node) {
        return directory.resolve("node" + node);
    }

    private static void copyFiles(Path from, Path to) throws IOException {
        try (Stream<Path> files = Files.walk(from)) {
            for (Path file : files.skip(1)
                    .filter(each -> !each.toString().endsWith(".new"))
                    .toList()) {
                Path target = to.resolve(from.relativize(file));
                if (Files.notExists(target)) {
                    // As if the copy had been made a minute ago, and had kept its times since.
                    Files.setLastModifiedTime(
                            Files.copy(file, target),
                            FileTime.from(Instant.now().minusSeconds(60)));
                }
            }
        }
    }

    private Ran run(Object... arguments) {
        return Ran.against(cluster.nodeList(), arguments);
    }
}
