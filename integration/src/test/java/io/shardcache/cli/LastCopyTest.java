package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a node that has the only copy of its keys tells the operator. */
@Tag("long")
class LastCopyTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({"mem, only copy of 1 keys", "log, down until it returns with its storage"})
    void onlyTheStopThatTakesTheLastCopyWarns(String storage, String warning) throws IOException {
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0;1", "--storage=" + storage).start(0, 1, 2);
                ShardcacheClient client = cluster.client("a:0;1")) {
            cluster.awaitStat(0, "map_spare_votes", "1"::equals);
            client.set("k", "v").join();
            cluster.stop(1);
            cluster.stop(0);

            assertThat(cluster.log(1)).doesNotContain("only copy");
            assertThat(cluster.log(0)).contains(warning);
        }
    }

    @Test
    void aNodeIsNotReadyWhileItsDiskTakesNoWrites() throws Exception {
        assumeTrue(Files.isExecutable(Path.of("/usr/bin/prlimit")), "needs prlimit");
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0", "--storage=log").start(0);
                ShardcacheClient client = cluster.client("a:0")) {
            limitFileSize(cluster.pid(0), "100000");
            CompletableFuture<Void> write = client.set(new byte[1], new byte[200_000]);
            cluster.awaitStat(0, "ready", "0"::equals);
            assertThat(client.check("a").join()).isFalse();

            limitFileSize(cluster.pid(0), "unlimited");

            cluster.awaitStat(0, "ready", "1"::equals);
            write.exceptionally(unknown -> null).join();
            assertThat(client.get(new byte[1]).join()).isPresent();
        }
    }

    private static void limitFileSize(long pid, String bytes) throws Exception {
        assertThat(new ProcessBuilder("/usr/bin/prlimit", "--pid=" + pid, "--fsize=" + bytes + ":")
                        .start()
                        .waitFor())
                .isZero();
    }
}
