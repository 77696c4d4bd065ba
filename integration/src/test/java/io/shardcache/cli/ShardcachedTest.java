package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.Layout;
import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The script that stands in for the C daemon, with real processes. */
@Tag("long")
class ShardcachedTest {
    private final Layout layout = new Layout();

    @TempDir
    Path directory;

    @AfterEach
    void killDaemons() throws IOException {
        for (String label : List.of("a", "b")) {
            daemon(label).ifPresent(ProcessHandle::destroyForcibly);
        }
    }

    private Optional<ProcessHandle> daemon(String label) throws IOException {
        Path file = directory.resolve(label + ".pid");
        return Files.exists(file)
                ? ProcessHandle.of(Long.parseLong(Files.readString(file).strip()))
                : Optional.empty();
    }

    private Ran start(String label, String... flags) throws Exception {
        List<String> command = new ArrayList<>(List.of(
                "../scripts/shardcached",
                "-m",
                label,
                "-p",
                directory.resolve(label + ".pid").toString(),
                "--hazelcast=off"));
        command.addAll(List.of(flags));
        ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
        builder.environment()
                .put("SHARDCACHE", ProcessCluster.launcher(directory).toString());
        Process script = builder.start();
        String output = new String(script.getInputStream().readAllBytes(), UTF_8);
        return new Ran(script.waitFor(), output, "");
    }

    @Test
    void itGoesIntoTheBackgroundServesItsUrlsAndMigratesAtStart() throws Exception {
        HttpCaller http = new HttpCaller(layout.address(7));
        Path log = directory.resolve("access.log");
        String file = Files.writeString(
                        directory.resolve("node.ini"), """
                        [nodes]
                        a = %s
                        [shardcache]
                        cache_size = 16777216
                        [http]
                        listen = %s
                        access_log = %s
                        """.formatted(layout.address(0), http.address(), log))
                .toString();
        String grown = layout.list("a:0,b:1");

        assertThat(start("a", "-c", file, "-x", grown).exit()).isZero();
        IntStream.range(0, 20)
                .forEach(number ->
                        assertThat(http.put("/key" + number, "v").statusCode()).isEqualTo(200));
        assertThat(start("a", "-c", file))
                .matches(ran -> ran.exit() == 3 && ran.out().contains("cannot listen on"));
        assertThat(start("b", "-c", file, "-x", grown, "-H").exit()).isZero();

        assertThat(new ProcessBuilder(
                                "sh",
                                "-c",
                                "kill -HUP " + daemon("a").orElseThrow().pid())
                        .start()
                        .waitFor())
                .isZero();
        await().atMost(Duration.ofSeconds(60))
                .until(() -> http.get("/__stats__?nohtml=1").body().contains("migration_state;done"));
        assertThat(http.get("/__index__?nohtml=1").body().lines().count()).isBetween(1L, 19L);
        IntStream.range(0, 20)
                .forEach(number -> assertThat(http.get("/key" + number).body()).isEqualTo("v"));

        daemon("a").orElseThrow().destroy();
        await().atMost(Duration.ofSeconds(60)).until(() -> !Files.exists(directory.resolve("a.pid")));
        assertThat(log).content().contains("\"PUT /key0 HTTP/1.1\" 200", "\"GET /key19 HTTP/1.1\" 200 1 ");
    }
}
