package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.Workload;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class LogStorageTest {
    @TempDir
    Path directory;

    private ProcessCluster cluster;

    @AfterEach
    void close() {
        cluster.close();
    }

    private Ran run(Object... arguments) {
        return Ran.run(Map.of("SHC_HOSTS", cluster.layout.list("a:0,b:1,c:2")), new byte[0], arguments);
    }

    private List<Path> filesWith(String text) throws IOException {
        List<Path> found = new ArrayList<>();
        try (Stream<Path> files = Files.walk(directory)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                if (Files.readString(file, ISO_8859_1).contains(text)) {
                    found.add(file);
                }
            }
        }
        return found;
    }

    private int nodeWithRole(String role) {
        return cluster.stat(0, "role").equals(role) ? 0 : 1;
    }

    @Test
    void killingEveryNodeUnderLoadLosesNothingAndAKilledPrimaryFetchesOnlyWhatItMissed() throws Exception {
        cluster = new ProcessCluster(directory, "a:0;1,b:2", "--storage=log", "--sync=always").start(0, 1, 2);
        try (ShardcacheClient client = cluster.client("a:0;1,b:2");
                Workload workload = new Workload(client, 5000)) {
            int primary = nodeWithRole("primary");
            cluster.kill(primary);
            cluster.start(primary);
            assertThat(cluster.stat(primary, "full_copies")).isEqualTo("0");

            workload.awaitProgress();
            IntStream.of(0, 1, 2).forEach(cluster::kill);
            cluster.start(0, 1, 2);

            workload.assertNothingIsLost(client);
        }
    }

    @Test
    void aDamagedPrimaryIsRefilledAndAPurgeReachesACopyThatWasDownAndAnEarlierOwner() throws Exception {
        cluster = new ProcessCluster(directory, "a:0;1", "--storage=log").start(0, 1, 2);
        Ring grown = new Ring(List.of("a", "b"));
        String moving = IntStream.range(0, 100)
                .mapToObj(number -> "key" + number)
                .filter(key -> grown.ownerOf(RawConnection.bytes(key)) == 1)
                .findFirst()
                .orElseThrow();
        try (ShardcacheClient client = cluster.client("a:0;1")) {
            client.blocking().set("fragile", "fragile value");
            int primary = nodeWithRole("primary");
            Path segment = filesWith("fragile value").stream()
                    .filter(file -> file.startsWith(cluster.dataDirectory(primary)))
                    .findFirst()
                    .orElseThrow();
            try (FileChannel file = FileChannel.open(segment, StandardOpenOption.WRITE)) {
                file.write(
                        ByteBuffer.wrap(new byte[1]),
                        Files.readString(segment, ISO_8859_1).indexOf("fragile value"));
            }
            assertThat(run("verify", cluster.dataDirectory(primary)))
                    .matches(ran -> ran.exit() == 1 && ran.out().contains(segment + " at offset"));
            client.blocking().evict("fragile");
            // The read that finds the damage fails, unless the primary has handed over by the time it is tried again.
            assertThat(client.get("fragile")
                            .handle((value, failure) -> failure == null ? value.orElseThrow() : failure.getMessage())
                            .join())
                    .matches("fragile value|.*is damaged.*");
            cluster.awaitStat(primary, "role", "backup"::equals);
            await().atMost(Duration.ofSeconds(30))
                    .until(() -> !Files.exists(segment)
                            && cluster.stat(primary, "role").equals("backup"));
            assertThat(client.blocking().get("fragile")).contains("fragile value");

            client.blocking().set(moving, "top secret 1");
            assertThat(run("migrate", "begin", "--add", cluster.layout.list("b:2"))
                            .exit())
                    .isZero();
            client.blocking().set(moving, "top secret 2");
            int down = nodeWithRole("backup");
            cluster.stop(down);
            assertThat(filesWith("top secret")).hasSize(3);

            assertThat(run("purge", moving))
                    .isEqualTo(new Ran(
                            0,
                            cluster.layout.address(down)
                                    + " is down or behind, and purges the key when it catches up.\n",
                            ""));
            cluster.start(down).awaitStat(down, "purges_pending", "0"::equals);

            assertThat(client.blocking().get(moving)).isEmpty();
            IntStream.of(0, 1, 2).forEach(cluster::kill);
            assertThat(filesWith("top secret")).isEmpty();
            assertThat(run("verify", cluster.dataDirectory(down)).out()).endsWith("no damage.\n");
        }
    }
}
