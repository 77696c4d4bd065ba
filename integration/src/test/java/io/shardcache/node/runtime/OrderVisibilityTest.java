package io.shardcache.node.runtime;

import static io.shardcache.testing.ReplicatedCluster.PATIENCE;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.node.cluster.Cluster;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.ReplicatedCluster;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OrderVisibilityTest {
    /** Another worker can serve STATS as soon as the answer is handed over, so the test looks at that very moment. */
    @Test
    void aNodeShowsAMigrationBeforeItSaysThatItHasBegun(@TempDir Path directory) throws Exception {
        try (ReplicatedCluster nodes = new ReplicatedCluster(directory, "a:0")) {
            nodes.with(NodeSetting.MIGRATION_END, "manual").start(0, 1);
            Cluster cluster = nodes.runtime(0).cluster();
            CompletableFuture<Map.Entry<Reply, String>> answerAndActive = new CompletableFuture<>();

            cluster.execute(
                    new Command.BeginMigration(NodeList.parse(nodes.layout.list("a:0,b:1"))),
                    reply -> answerAndActive.complete(
                            entry(reply, cluster.stats().get("migration_active"))));

            assertThat(answerAndActive).succeedsWithin(PATIENCE).isEqualTo(entry(Reply.Status.OK, "1"));
        }
    }
}
