package io.shardcache.cli;

import static io.shardcache.testing.RawConnection.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.UnixOperatingSystemMXBean;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.Ports;
import io.shardcache.testing.RawConnection;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node as a process of its own, with a heap too small to hide a leak. */
@Tag("long")
class ProcessTest {
    private final String address = Ports.freeAddress();
    private Process node;

    @TempDir
    Path directory;

    @BeforeEach
    void start() throws IOException {
        node = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Xmx96m",
                        "-XX:MaxDirectMemorySize=96m",
                        "-XX:+UseSerialGC",
                        "-XX:+ExitOnOutOfMemoryError",
                        "-cp",
                        System.getProperty("java.class.path"),
                        Main.class.getName(),
                        "serve",
                        "--me=" + address,
                        "--max-memory=16m",
                        "--workers=2")
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("log").toFile())
                .start();
        await().atMost(Duration.ofSeconds(60))
                .until(() -> Files.readString(directory.resolve("log")).contains("Serving"));
    }

    @AfterEach
    void kill() {
        node.destroyForcibly();
    }

    @Test
    void tenThousandIdleConnectionsFitAndOthersAreServed() throws Exception {
        long descriptors =
                ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean()).getMaxFileDescriptorCount();
        assumeTrue(descriptors > 11_000, "needs ulimit -n 11000");
        List<RawConnection> idle = new ArrayList<>();
        try (ShardcacheClient client = ShardcacheClient.connect(address)) {
            for (int number = 0; number < 10_000; number++) {
                idle.add(new RawConnection(address, Dialect.V2));
                idle.get(number).send(List.of(get("k")));
                idle.get(number).socket.getInputStream().readNBytes(1);
            }
            client.blocking().set("k", "v");

            assertThat(client.blocking().get("k")).contains("v");
            assertThat(client.blocking().stats("node"))
                    .containsEntry("connections", "10001")
                    .containsEntry("buffer_bytes", "0");
        } finally {
            for (RawConnection connection : idle) {
                connection.close();
            }
        }
    }

    @Test
    void aClientCannotFillTheLog() throws Exception {
        for (int number = 0; number < 100; number++) {
            try (RawConnection client = new RawConnection(address, Dialect.V2)) {
                assertThat(client.call(new Command.Tune(Opcode.SET_CACHE_SIZE, 32 << 20)))
                        .isEqualTo(Reply.Status.OK);
                client.send(RawConnection.bytes("not a message"));
                assertThat(client.receive()).isNull();
            }
        }

        assertThat(Files.readAllLines(directory.resolve("log")))
                .anyMatch(line -> line.contains("max-memory is now"))
                .anyMatch(line -> line.contains("Closing the connection"))
                .hasSizeLessThan(12);
    }

    @Test
    void sigtermUnderLoadLeavesNoWriteInDoubtAndExitsZero() throws Exception {
        try (ShardcacheClient client = ShardcacheClient.connect(address)) {
            List<CompletableFuture<Long>> calls = new ArrayList<>();
            while (calls.isEmpty() || !calls.get(calls.size() - 500).isCompletedExceptionally()) {
                IntStream.range(0, 500).forEach(number -> calls.add(client.increment("count", 1)));
                calls.get(calls.size() - 500).exceptionally(failure -> 0L).join();
                if (calls.size() == 5000) {
                    node.destroy();
                }
            }

            assertThat(node.waitFor()).isZero();
            assertThat(calls.stream()
                            .map(call ->
                                    call.handle((count, failure) -> failure).join())
                            .filter(Objects::nonNull))
                    .allMatch(NotAppliedException.class::isInstance);
            assertThat(directory.resolve("log")).content().contains("Stopped").doesNotContain("ERROR", "\tat ");
        }
    }
}
