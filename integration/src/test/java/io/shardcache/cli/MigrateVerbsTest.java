package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Lists;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.Workload;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class MigrateVerbsTest {
    @TempDir
    Path directory;

    private ReplicatedCluster cluster;

    @BeforeEach
    void start() throws IOException {
        cluster = new ReplicatedCluster(directory, "a:0").start(0, 1);
    }

    @AfterEach
    void close() throws IOException {
        cluster.close();
    }

    private Ran migrate(Object... arguments) {
        return Ran.run(
                Map.of("SHC_HOSTS", cluster.address(0), "SHC_SECRET", ReplicatedCluster.SECRET),
                new byte[0],
                Lists.asList("migrate", arguments).toArray());
    }

    @Test
    void aPlanIsFollowedHeldAbortedAndEnded() {
        String added = "b:" + cluster.address(1);
        new Workload(cluster.client(cluster.nodeList()), 5000).close();
        assertThat(migrate("status")).isEqualTo(new Ran(0, "There has been no migration.\n", ""));
        assertThat(migrate("plan", "--add", added).out()).containsPattern("\na +100.0% +[45].\\..% +5,016 keys");
        JsonObject plan =
                new JsonObject(migrate("plan", "--add", added, "--json").out());
        long moving = plan.getJsonObject("moves").getLong("keys");
        assertThat(plan.getBoolean("estimate")).isFalse();
        assertThat(cluster.stat(0, "migration_state")).isNull();

        assertThat(migrate("begin", "--add", added, "--rate", "1k", "--no-wait"))
                .isEqualTo(new Ran(0, "", ""));
        assertThat(migrate("status"))
                .matches(ran -> ran.exit() == 1 && ran.out().contains("Rate limit: 1.0 KiB"));
        assertThat(migrate("abort").out())
                .endsWith("The migration is aborted. The node list is still " + cluster.nodeList() + "\n");
        assertThat(migrate("end")).matches(ran -> ran.exit() == 3 && ran.err().contains("was aborted"));

        assertThat(migrate("begin", "--to", cluster.nodeList() + "," + added, "--hold", "--rate=1k", "--no-wait")
                        .exit())
                .isZero();
        assertThat(migrate("rate", "0").exit()).isZero();
        assertThat(migrate("begin", "--to", cluster.nodeList() + "," + added).out())
                .contains("is held")
                .doesNotContain("\r");
        await().until(() -> new JsonObject(migrate("status", "--json").out()).getLong("keys_copied") == moving);
        assertThat(migrate("end").out()).endsWith("The node list is now " + cluster.nodeList() + "," + added + "\n");
        assertThat(cluster.stat(1, "cached_items")).isEqualTo(Long.toString(moving));
        assertThat(migrate("begin", "--to", added + "," + cluster.nodeList()).out())
                .endsWith(" already.\n");
    }

    @Test
    void whatCannotBeDoneIsRefusedInOneLineAndChangesNothing() {
        String absent = cluster.address(2);
        Map<List<String>, String> mistakes = Map.of(
                List.of(), "give either --to, or --add and --remove",
                List.of("--to", "nonsense"), "--to: 'nonsense' is not LABEL:HOST:PORT",
                List.of("--add", "b:" + cluster.address(0)), "is given twice",
                List.of("--remove", "z"), "'z' is not a label or an address",
                List.of("--remove", "a"), "the node list is empty",
                List.of("--remove", cluster.address(0)), "leaves shard a without a node",
                List.of("--add", "b:" + absent, "--rate", "fast"), "--rate: 'fast' is not a size");

        mistakes.forEach((arguments, message) -> {
            Ran ran = migrate(Lists.asList("begin", arguments.toArray()).toArray());
            assertThat(ran.exit()).isEqualTo(2);
            assertThat(ran.err()).hasLineCount(1).contains(message);
        });
        assertThat(migrate("begin", "--add", "b:" + absent))
                .matches(ran -> ran.exit() == 3 && ran.err().contains(absent + " does not answer"));
        assertThat(migrate("begin", "--add", "b:" + cluster.address(1).replace("127.0.0.1", "localhost"))
                        .err())
                .contains("goes by " + cluster.address(1));
        assertThat(migrate("plan", "--add", "b:" + absent))
                .matches(ran -> ran.exit() == 1 && ran.out().contains("It cannot begin"));
        assertThat(migrate().exit()).isEqualTo(2);
        assertThat(cluster.stat(0, "migration_state")).isNull();
    }
}
