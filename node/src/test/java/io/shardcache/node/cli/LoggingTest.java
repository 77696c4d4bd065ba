package io.shardcache.node.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.node.testing.ProcessCluster;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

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
