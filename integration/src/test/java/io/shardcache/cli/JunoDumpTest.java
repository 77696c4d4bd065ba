package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.doors.juno.JunoSettings;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoReader;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JunoDumpTest {
    /** Juno's sample requests, to create a record and to read it. */
    private static byte[] sample(String name) throws IOException {
        return Files.readAllLines(Path.of("../protocol/src/test/resources/juno-samples.txt")).stream()
                .filter(line -> line.startsWith(name))
                .map(line -> HexFormat.of().parseHex(line.substring(line.indexOf(": ") + 2)))
                .findFirst()
                .orElseThrow();
    }

    private static JunoMessage call(String door, String sample) throws Exception {
        try (RawConnection connection = new RawConnection(door, Dialect.V1)) {
            connection.send(sample(sample));
            connection.socket.shutdownOutput();
            return JunoReader.read(connection.socket.getInputStream().readAllBytes())
                    .message();
        }
    }

    /** The dump in the test resources holds the first format, and is never made again. */
    @Test
    void aDumpCarriesJunoRecordsAndOneOfTheFirstFormatStillOpens(@TempDir Path directory) throws Exception {
        Path dump = directory.resolve("dump");
        try (TestCluster cluster = new TestCluster("a", "b")) {
            String door = cluster.door("a", JunoSettings.JUNO);
            cluster.start();
            call(door, "create request");
            call(door, "update request");
            assertThat(Ran.run(Map.of("SHC_HOSTS", cluster.nodeList()), new byte[0], "dump", dump)
                            .exit())
                    .isZero();
        }

        for (Path file : List.of(dump, Path.of("src/test/resources/juno-format-1.dump"))) {
            try (TestCluster cluster = new TestCluster("other")) {
                String door = cluster.door("other", JunoSettings.JUNO);
                cluster.start();
                call(door, "set request");
                call(door, "destroy request");
                assertThat(Ran.run(Map.of("SHC_HOSTS", cluster.nodeList()), new byte[0], "restore", file)
                                .exit())
                        .isZero();

                assertThat(call(door, "update request").metadata().version()).isEqualTo(2);
                JunoMessage read = call(door, "get request");
                assertThat(read.payload()).asString().isEqualTo("value to store");
                assertThat(List.of(read.metadata().version(), read.metadata().ttl()))
                        .containsExactly(2L, 1800L);
                assertThat(read.metadata().originator()).hasToString("51d0f4af-505f-11e7-9176-000c29cadc31");
            }
        }
    }
}
