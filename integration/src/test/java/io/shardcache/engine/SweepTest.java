package io.shardcache.engine;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.bytesOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Iterators;
import com.google.common.collect.Lists;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SweepTest {
    private static final int KEYS = 3000;

    @TempDir
    Path directory;

    private static List<String> fill(ShardcacheClient client, String prefix, int count) {
        List<String> keys =
                IntStream.range(0, count).mapToObj(number -> prefix + number).toList();
        List<byte[]> names = Lists.transform(keys, RawConnection::bytes);
        assertThat(client.blocking().setMulti(names, names, Duration.ZERO))
                .allMatch(result -> result.failure().isEmpty());
        return keys;
    }

    @ParameterizedTest
    @ValueSource(strings = {"log", "jdbc"})
    void keysAreListedCountedAndDeletedInAStorageToo(String storage) throws IOException {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0")
                .with(NodeSetting.STORAGE, storage)
                .start(0)) {
            ShardcacheClient client = cluster.client(cluster.nodeList());
            List<String> keys = fill(client, "user:", 600);
            fill(client, "page:", 10);

            assertThat(client.blocking().keys("user:*").sorted())
                    .isEqualTo(keys.stream().sorted().toList());
            assertThat(client.blocking().deleteKeys("user:*")).isEqualTo(600);
            assertThat(client.blocking().countKeys("*")).isEqualTo(10);
            assertThat(client.blocking().get("user:1")).isEmpty();
        }
    }

    @Test
    void aFlushIsOrderedWithTheRequestsAroundIt() throws Exception {
        try (TestCluster cluster = new TestCluster("a", "b").start()) {
            List<String> keys = cluster.keysOf("a", 2);
            List<Command> round = List.of(
                    set(keys.get(0), bytes("before")),
                    Command.Sweep.of(Command.Sweep.Action.DELETE, 0, bytes("*")),
                    set(keys.get(1), bytes("after")),
                    get(keys.get(0)),
                    get(keys.get(1)));

            for (String node : List.of("a", "b")) {
                List<Reply> replies = cluster.connect(node, Dialect.NATIVE).callAll(round);

                assertThat(replies.get(3)).isEqualTo(Reply.Status.MISSING);
                assertThat(bytesOf(replies.get(4))).isEqualTo(bytes("after"));
            }
        }
    }

    @Test
    void aClientThatShardsOverLoneNodesSweepsThemAll() throws IOException {
        try (ShardcacheNode one = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .maxMemory(16 << 20)
                        .start();
                ShardcacheNode other = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .maxMemory(16 << 20)
                        .start();
                ShardcacheClient client = ShardcacheClient.connect("a:" + one.address() + ",b:" + other.address())) {
            fill(client, "key", KEYS);

            assertThat(client.blocking().countKeys("*")).isEqualTo(KEYS);
        }
    }

    @Test
    @Tag("long")
    void aListingGoesOnThroughAFailoverAndAMigrationAndADeleteReachesTheBackup() throws IOException {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1;2").start(0, 1, 2, 3)) {
            ShardcacheClient client = cluster.client(cluster.nodeList());
            List<String> keys = fill(client, "key", 2 * KEYS);
            Iterator<String> listing = client.blocking().keys("*").iterator();
            List<String> listed = Lists.newArrayList(Iterators.limit(listing, 1500));

            int primary = cluster.withRole("primary");
            cluster.crash(primary);
            Iterators.addAll(listed, Iterators.limit(listing, 1500));
            assertThat(listed).doesNotHaveDuplicates();
            cluster.start(primary);
            client.blocking().beginMigration(cluster.layout.list("b:3,a:0;1;2"));
            await().atMost(ReplicatedCluster.PATIENCE).until(() -> "done".equals(cluster.stat(0, "migration_state")));
            Iterators.addAll(listed, listing);

            assertThat(Set.copyOf(listed)).isEqualTo(Set.copyOf(keys));
            assertThat(client.blocking().deleteKeys("key*")).isEqualTo(2 * KEYS);
            assertThat(cluster.running())
                    .map(node -> cluster.stat(node, "cached_items"))
                    .containsOnly("0");
        }
    }
}
