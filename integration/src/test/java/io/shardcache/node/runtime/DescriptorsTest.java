package io.shardcache.node.runtime;

import static io.shardcache.testing.RawConnection.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Splitter;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.Ports;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.RawConnection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node that is a process of its own, and may open few files. */
@EnabledOnOs(OS.LINUX)
@Tag("long")
class DescriptorsTest {
    private static final int LIMIT = 256;
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final String address = Ports.freeAddress();
    private final String juno = Ports.freeAddress();
    private final HttpCaller http = new HttpCaller(Ports.freeAddress());
    private final List<RawConnection> clients = new ArrayList<>();

    @TempDir
    Path directory;

    private Process node;

    private void start(String transport) throws IOException {
        List<String> command = new ArrayList<>(List.of("sh", "-c", "ulimit -n " + LIMIT + " && exec \"$@\"", "sh"));
        command.addAll(ProcessCluster.command());
        command.addAll(List.of(
                "serve",
                "--me=" + address,
                "--juno=" + juno,
                "--http=" + http.address(),
                "--workers=1",
                "--max-memory=16m",
                "--transport=" + transport));
        node = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("log").toFile())
                .start();
        await().atMost(PATIENCE).until(() -> !node.isAlive() || log().contains("The status page is"));
        assumeFalse(log().contains("is not available"), "needs " + transport);
    }

    @AfterEach
    void stop() throws IOException {
        node.destroyForcibly();
        for (RawConnection client : clients) {
            client.close();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"io_uring", "epoll", "nio"})
    void moreClientsThanDescriptorsLeaveRoomForFilesAndProbes(String transport) throws Exception {
        start(transport);

        for (int number = 0; number < LIMIT; number++) {
            connect(number % 2 == 0 ? address : http.address());
        }

        Map<String, String> stats =
                StatsText.parse(((Reply.Blob) connect(address).call(new Command.Plain(Opcode.STATS))).bytes());
        assertThat(http.get("/__shardcache__/metrics").statusCode()).isEqualTo(200);
        assertThat(clients.get(0).call(get("k"))).isEqualTo(Reply.Status.MISSING);
        try (Stream<Path> open = Files.list(Path.of("/proc/" + node.pid() + "/fd"))) {
            assertThat(open.count()).isLessThan(LIMIT - 16);
        }
        assertThat(log())
                .contains("max-connections is " + stats.get("max_connections") + " and not 16384")
                .doesNotContain("Cannot accept");
        assertThat(log().lines()).hasSizeLessThan(12);
    }

    @ParameterizedTest
    @ValueSource(strings = {"io_uring", "epoll", "nio"})
    void acceptingBacksOffWhileItFailsAndThenGoesOn(String transport) throws Exception {
        assumeTrue(Files.isExecutable(Path.of("/usr/bin/prlimit")), "needs prlimit");
        start(transport);
        // This loads the classes that serving needs.
        connect(address).call(get("k"));
        http.get("/k");

        setLimit(8);
        // io_uring's first accept has the limit from when it was submitted.
        for (String door : List.of(address, juno, http.address())) {
            connect(door);
            connect(door);
        }
        RawConnection waiting = connect(address);

        await().atMost(PATIENCE).until(this::log, log -> log.contains("Too many open files (left out"));
        List<String> failures =
                log().lines().filter(line -> line.contains("Too many")).toList();
        assertThat(failures).hasSize(2).allMatch(line -> line.contains("Cannot accept a connection"));
        // Each door tries 50 times a second, for the ten seconds between the two lines.
        assertThat(Integer.parseInt(failures.get(1).replaceAll(".*left out (\\d+).*", "$1")))
                .isLessThan(2000);

        setLimit(LIMIT);
        assertThat(waiting.call(get("k"))).isEqualTo(Reply.Status.MISSING);
        assertThat(http.converse("GET /__health__ HTTP/1.0\r\n\r\n")).contains("200 OK");
    }

    @ParameterizedTest
    @ValueSource(strings = {"io_uring", "epoll", "nio"})
    void everyDoorProbesAnIdleClientWithinAMinute(String transport) throws Exception {
        start(transport);

        for (String door : List.of(address, juno, http.address())) {
            RawConnection client = connect(door);
            await().atMost(PATIENCE).until(() -> hasKeepAliveTimer(client));
        }
    }

    /** A line has the two ends in its second and third columns, and the timer's kind and its hundredths of a second in the sixth. */
    private static boolean hasKeepAliveTimer(RawConnection client) throws IOException {
        String local = ":%04X".formatted(client.socket.getPort());
        String remote = ":%04X".formatted(client.socket.getLocalPort());
        List<String> lines = new ArrayList<>();
        for (Path table : List.of(Path.of("/proc/net/tcp"), Path.of("/proc/net/tcp6"))) {
            lines.addAll(Files.exists(table) ? Files.readAllLines(table) : List.of());
        }
        return lines.stream()
                .map(Splitter.on(' ').omitEmptyStrings()::splitToList)
                .filter(columns ->
                        columns.get(1).endsWith(local) && columns.get(2).endsWith(remote))
                .map(columns -> columns.get(5))
                .anyMatch(timer -> timer.startsWith("02:") && Long.parseLong(timer.substring(3), 16) <= 6000);
    }

    private RawConnection connect(String door) throws IOException {
        RawConnection client = new RawConnection(door, Dialect.V2);
        clients.add(client);
        return client;
    }

    private void setLimit(int descriptors) throws IOException, InterruptedException {
        Process prlimit =
                new ProcessBuilder("/usr/bin/prlimit", "--pid=" + node.pid(), "--nofile=" + descriptors + ":").start();
        assertThat(prlimit.waitFor()).isZero();
    }

    private String log() throws IOException {
        return Files.readString(directory.resolve("log"));
    }
}
