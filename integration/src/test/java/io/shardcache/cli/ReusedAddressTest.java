package io.shardcache.cli;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.io.MoreFiles;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node of another cluster, with the same secret and label, has come up at the address of shard b's dead node. */
@Tag("long")
class ReusedAddressTest {
    private static final List<String> KEYS =
            IntStream.range(0, 40).mapToObj(key -> "k" + key).toList();

    @TempDir
    Path directory;

    private ReplicatedCluster cluster;
    private ShardcacheClient client;
    private List<String> keysOfB;

    @BeforeEach
    void replaceANode() throws IOException {
        cluster = new ReplicatedCluster(directory, "a:0,b:1,c:2").with(NodeSetting.TIMEOUT, "2s");
        cluster.http(0);
        cluster.start(0, 1, 2);
        await().atMost(PATIENCE).until(() -> !cluster.stat(0, "voters").isEmpty());
        client = cluster.client(cluster.nodeList()).withTimeout(Duration.ofSeconds(2));
        KEYS.forEach(key -> client.set(key, "ours").join());
        keysOfB = new ArrayList<>();
        client.index("b", (key, size) -> keysOfB.add(new String(key, UTF_8))).join();
        assertThat(keysOfB).isNotEmpty();
        cluster.crash(1);
        MoreFiles.deleteRecursively(directory.resolve("node1"));
        cluster.startingWith("b:1").start(1);
    }

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    @Test
    void nothingIsForwardedToIt() {
        assertThat(cluster.http(0).put("/" + keysOfB.get(0), "v").statusCode()).isEqualTo(503);
        assertThat(cluster.http(0).get("/" + keysOfB.get(0)).body()).contains("another cluster");
        assertThat(cluster.stat(1, "cached_items")).isEqualTo("0");
    }

    @Test
    void aClientThatKnowsTheMapDoesNotUseIt() {
        for (CompletableFuture<?> call :
                keysOfB.stream().map(key -> client.set(key, "v")).toList()) {
            assertThatThrownBy(call::join).hasCauseInstanceOf(ShardcacheException.class);
        }
        assertThat(cluster.stat(1, "cached_items")).isEqualTo("0");
    }

    @Test
    void statusNamesItAndADumpFails() {
        Ran status = run("status");

        assertThat(status.exit()).isEqualTo(1);
        assertThat(status.out()).containsPattern(cluster.address(1) + ".* another cluster");
        assertThat(run("dump", directory.resolve("dump"), "--timeout", "1s").exit())
                .isNotZero();
        assertThat(directory.resolve("dump")).doesNotExist();
    }

    private Ran run(Object... arguments) {
        return Ran.against(cluster.address(0), arguments);
    }
}
