package io.shardcache.node.cluster;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DamagedLogTest {
    @TempDir
    Path directory;

    @Test
    void aShardsOnlyNodeKeepsItsEntriesIfTheNoteOfWhoseTheyAreIsDamaged() throws IOException {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0")
                .with(NodeSetting.STORAGE, "log")
                .start(0)) {
            cluster.client(cluster.nodeList()).blocking().set("key", "value");
            cluster.crash(0);
            Path segment;
            try (Stream<Path> files = Files.list(directory.resolve("node0/log"))) {
                segment = files.filter(file -> file.toString().endsWith(".log"))
                        .max(Comparator.naturalOrder())
                        .orElseThrow();
            }
            String log = Files.readString(segment, ISO_8859_1);
            assertThat(log).contains("WHOLE");
            Files.writeString(segment, log.replace("WHOLE", "WHALE"), ISO_8859_1);

            for (int restart = 0; restart < 2; restart++) {
                assertThat(cluster.start(0)
                                .client(cluster.nodeList())
                                .blocking()
                                .get("key"))
                        .contains("value");
                assertThat(cluster.stat(0, "storage_damaged")).isEqualTo("1");
                cluster.crash(0);
            }
        }
    }
}
