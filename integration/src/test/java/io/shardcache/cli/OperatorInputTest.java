package io.shardcache.cli;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static io.shardcache.testing.ReplicatedCluster.SECRET;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.BlockingClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What operators type before they have read the manual. */
@Tag("long")
class OperatorInputTest {
    @TempDir
    Path directory;

    private Ran run(Object... arguments) {
        return Ran.run(Map.of("HOME", directory.toString()), new byte[0], arguments);
    }

    @Test
    void helpIsAVerbAndOtherServersFlagsLeadToOurs() {
        assertThat(run("help")).matches(ran -> ran.exit() == 0 && ran.out().contains("failover"));
        assertThat(run("help", "set").out()).contains("--ttl");
        assertThat(run("serve", "--port", 1).err()).contains("the nearest is '--me'");
        assertThat(run("serve", "--bind=0.0.0.0").err()).contains("the nearest is '--listen'");
    }

    @Test
    void aSeedListWorksForEveryKindOfCallWithItsFirstAddressDown() throws IOException {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0,b:1").start(0, 1)) {
            String seeds = cluster.address(7) + ", " + cluster.address(1);

            await().atMost(PATIENCE).until(() -> Ran.against(seeds, "status").exit() == 0);
            assertThat(Ran.against(seeds, "set", "k", "v").exit()).isZero();
            assertThat(List.of(Ran.against(seeds, "get", "k"), Ran.against(seeds, "get_async", "k")))
                    .containsOnly(new Ran(0, "v", ""));
            assertThat(Stream.of("check", "stats", "index")
                            .map(verb -> Ran.against(seeds, verb).exit()))
                    .containsOnly(0);
            assertThat(cluster.client(seeds).blocking().labels()).containsExactly("a", "b");
            assertThat(run("config", "check", "--nodes", seeds, "--me", cluster.address(1))
                            .err())
                    .contains("LABEL:HOST:PORT");

            try (ShardcacheNode spare = ShardcacheNode.builder()
                    .me(cluster.address(2))
                    .secret(SECRET)
                    .maxMemory(1 << 20)
                    .set("join", seeds)
                    .set("hazelcast", "false")
                    .start()) {
                await().atMost(PATIENCE)
                        .until(() ->
                                Ran.against(spare.address(), "get", "k").out().equals("v"));
            }
        }
    }

    @Test
    void aVerbTakesANodesFileAndATtlWithAUnit() throws Exception {
        try (TestCluster cluster =
                new TestCluster("a").with(NodeSetting.SECRET, SECRET).start()) {
            Files.writeString(directory.resolve("secret"), SECRET);
            Files.writeString(
                    directory.resolve("node.yaml"), "me: " + cluster.address("a") + "\nsecret-file: ~/secret\n");

            assertThat(run("set", "k", "v", "--ttl", "1.5d", "--config=~/node.yaml"))
                    .isEqualTo(new Ran(0, "", ""));
            assertThat(run("set", "k", "v", "--ttl", "soon", "-c", "~/node.yaml")
                            .err())
                    .contains("--ttl: 'soon' is not");
            assertThat(cluster.client(cluster.nodeList())
                            .blocking()
                            .getEntry(RawConnection.bytes("k"))
                            .orElseThrow()
                            .ttl())
                    .contains(Duration.ofHours(36));
        }
    }

    @Test
    void aNodeThatJoinsWithTheWrongSecretSaysSo() throws IOException {
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0", "--secret=wrong");
                ShardcacheNode seed = ShardcacheNode.builder()
                        .nodes(cluster.layout.list("a:0"))
                        .secret(SECRET)
                        .maxMemory(1 << 20)
                        .set("hazelcast", "off")
                        .start()) {
            cluster.launch(1);

            await().atMost(PATIENCE)
                    .untilAsserted(() ->
                            assertThat(cluster.log(1)).containsPattern(seed.address() + " .*is the secret right"));
        }
    }

    @Test
    void acceptingALossWaitsUntilTheDeadCopyIsSeenToBeDead() throws IOException {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, 2).start(0, 1, 2, 3, 4)) {
            await().atMost(PATIENCE)
                    .until(() -> cluster.stat(0, "map_spare_votes").equals("2"));
            int primary = cluster.withRole("primary");
            cluster.stop(1 - primary);
            cluster.crash(primary);
            cluster.launch(1 - primary);

            assertThat(Ran.against(cluster.nodeList(), "failover", "a", "--accept-data-loss"))
                    .isEqualTo(new Ran(0, "The primary of a is now " + cluster.address(1 - primary) + ".\n", ""));
        }
    }

    @Test
    void beginCountsEveryKeySoThatOneHugeValueIsNotMissed() throws IOException {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0")
                .start(0)
                .with(NodeSetting.MAX_MEMORY, "16m")
                .start(1)) {
            BlockingClient client = cluster.client(cluster.nodeList()).blocking();
            List<byte[]> keys = IntStream.range(0, 50_000)
                    .mapToObj(key -> RawConnection.bytes("k" + key))
                    .toList();
            client.setMulti(keys, keys, Duration.ZERO);
            // The last in the order of scans, which no sample reaches.
            AtomicReference<byte[]> last = new AtomicReference<>();
            client.index("a", (key, size) -> last.set(key));
            client.set(last.get(), new byte[20 << 20]);

            assertThat(Ran.against(
                            cluster.nodeList(), "migrate", "begin", "--to", cluster.layout.list("a:1"), "--no-wait"))
                    .matches(ran -> ran.exit() == 3 && ran.err().contains("too little memory"));
        }
    }
}
