package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

@Tag("long")
class LoggingTest {
    /** Logging is set up for a whole JVM, so this gets its own. */
    static final class Talker {
        private Talker() {}

        public static void main(String[] arguments) {
            Logging.toStandardError();
            LoggerFactory.getLogger("com.hazelcast.internal").warn("a member is down");
            LoggerFactory.getLogger("com.hazelcast.internal").error("a merge has failed");
            LoggerFactory.getLogger("io.shardcache.node").error("the disk has failed");
        }
    }

    static final class Flooder {
        private Flooder() {}

        /** Ends when its input does. */
        public static void main(String[] arguments) throws IOException {
            Logging.toStandardError();
            for (int line = 1; line <= 1000; line++) {
                LoggerFactory.getLogger("io.netty.channel").warn("connection " + line + " has failed");
                LoggerFactory.getLogger("io.shardcache.migration").warn("migration {} was aborted", line);
            }
            LoggerFactory.getLogger("io.shardcache.migration").warn("something else");
            System.in.readAllBytes();
        }
    }

    @Test
    void noKindOfLineRepeatsWithoutALimit(@TempDir Path directory) throws IOException {
        List<String> command = new ArrayList<>(ProcessCluster.command());
        command.set(command.size() - 1, Flooder.class.getName());

        Path log = directory.resolve("log");

        Process flooder =
                new ProcessBuilder(command).redirectError(log.toFile()).start();

        try {
            List<String> lines = await().atMost(Duration.ofSeconds(60))
                    .until(() -> Files.readAllLines(log), all -> all.size() >= 24);
            assertThat(lines).hasSize(24);
            assertThat(lines.get(21)).endsWith("something else");
            assertThat(lines.get(22)).endsWith("connection 1000 has failed (left out 998 more of this kind)");
            assertThat(lines.get(23)).endsWith("migration 1000 was aborted (left out 979 more of this kind)");
        } finally {
            flooder.destroyForcibly();
        }
    }

    @Test
    void onlyTheNodesOwnFaultsAreErrors() throws IOException {
        List<String> command = new ArrayList<>(ProcessCluster.command());
        command.set(command.size() - 1, Talker.class.getName());

        Process talker = new ProcessBuilder(command).start();

        assertThat(new String(talker.getErrorStream().readAllBytes(), UTF_8).lines())
                .satisfiesExactly(
                        line -> assertThat(line).endsWith(" WARN  Hazelcast: a merge has failed"),
                        line -> assertThat(line).endsWith(" ERROR the disk has failed"));
    }
}
