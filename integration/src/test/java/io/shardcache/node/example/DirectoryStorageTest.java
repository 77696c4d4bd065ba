package io.shardcache.node.example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DirectoryStorageTest {
    @TempDir
    Path directory;

    private ReplicatedCluster start() throws IOException {
        return new ReplicatedCluster(directory.resolve("data"), "a:0")
                .with(NodeSetting.STORAGE, "directory")
                .with(NodeSetting.STORAGE_OPTIONS, "path=" + directory)
                .with(NodeSetting.TIMEOUT, "1s")
                .start(0);
    }

    @Test
    void readsThroughUntilTheCachedCopyIsDropped() throws Exception {
        Path page = Files.writeString(directory.resolve("page"), "one");
        try (ReplicatedCluster cluster = start();
                RawConnection node = cluster.connect(0, Dialect.V2)) {
            BlockingClient client = cluster.client(cluster.nodeList()).blocking();
            assertThat(List.of(client.get("page"), client.get("../page"), client.get("none")))
                    .containsExactly(Optional.of("one"), Optional.empty(), Optional.empty());
            Files.writeString(page, "two");
            client.touch("page");
            assertThat(client.get("page")).contains("one");

            client.evict("page");
            assertThat(client.get("page")).contains("two");
            Files.writeString(page, "three");
            node.call(new Command.Plain(Opcode.RESET));
            assertThat(client.get("page")).contains("three");
            assertThatThrownBy(() -> client.set("page", "four")).hasMessageContaining("read-only");
        }
    }

    @Test
    void aStorageThatFailsOrHangsGivesErrorsAndHoldsUpNoOtherKey() throws Exception {
        Files.createDirectory(directory.resolve("fails"));
        Files.writeString(directory.resolve("page"), "one");
        assertThat(new ProcessBuilder("mkfifo", directory.resolve("hangs").toString())
                        .start()
                        .waitFor())
                .isZero();
        try (ReplicatedCluster cluster = start()) {
            ShardcacheClient client = cluster.client(cluster.nodeList());

            CompletableFuture<?> hung = client.get("hangs");

            assertThat(cluster.client(cluster.nodeList()).blocking().get("page"))
                    .contains("one");
            assertThatThrownBy(hung::join).hasMessageContaining("did not give the value in time");
            assertThatThrownBy(() -> client.blocking().get("fails")).hasMessageContaining("the storage has failed");
            Files.writeString(directory.resolve("hangs"), "at last");
        }
    }
}
