package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.BlockingClient;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.Ports;
import io.shardcache.testing.ProcessCluster;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.StockServer;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What the verbs and the log say when they meet a C server. */
class StockServerVerbsTest {
    @AutoClose
    private final TestCluster target = new TestCluster("a");

    @TempDir
    Path directory;

    private static Ran run(Object... arguments) {
        return Ran.run(Map.of(), new byte[0], arguments);
    }

    @ParameterizedTest
    @EnumSource(names = {"V1", "FLAT"})
    void importFailsWhileKeysThatCannotBeListedAreLeftBehind(Dialect dialect) throws IOException {
        BlockingClient to = target.start().client(target.nodeList()).blocking();
        try (StockServer old = new StockServer(Ports.freeAddress(), dialect, null)) {
            old.stored.put("listed", "1234567");
            old.expiring.putAll(Map.of("one", "abc", "two\n", "de"));
            List<Object> command = List.of("import", "--nodes", target.nodeList(), "--from", old.address());
            Function<List<Object>, Ran> importWith =
                    more -> run(Stream.concat(command.stream(), more.stream()).toArray());
            Path some = Files.writeString(directory.resolve("some"), "\ufeffone\r\nlisted\r\n\r\nabsent\r\n");
            Path all = Files.writeString(directory.resolve("all"), "one\ntwo\\x0a", UTF_16);

            assertThat(importWith.apply(List.of()))
                    .matches(ran -> ran.exit() == 3 && ran.err().contains(" 5 bytes"));
            assertThat(importWith.apply(List.of("--accept-unlisted")))
                    .matches(ran -> ran.exit() == 0 && ran.err().contains(" 5 bytes"));
            assertThat(importWith.apply(List.of("--keys", some, "--ttl", "5m")))
                    .matches(ran -> ran.exit() == 3
                            && ran.err().contains(" 2 bytes")
                            && ran.out().contains("Imported 1 key; 1 were here already, 1 had gone"));
            assertThat(importWith.apply(List.of("--keys", all)))
                    .matches(ran -> ran.exit() == 0 && ran.err().isEmpty());
        }
        assertThat(Stream.of("listed", "one", "two\n").map(key -> to.get(key).orElseThrow()))
                .containsExactly("1234567", "abc", "de");
        assertThat(to.getEntry(RawConnection.bytes("one")).orElseThrow().ttl()).contains(Duration.ofMinutes(5));
    }

    @Test
    void importNamesTheFlagForASourcesSecretAndSaysWhenItHasNone() throws IOException {
        target.start();
        try (StockServer signed = new StockServer(Ports.freeAddress(), Dialect.V1, "theirs");
                StockServer open = new StockServer(Ports.freeAddress(), Dialect.FLAT, null)) {
            Path secret = Files.writeString(directory.resolve("secret"), "theirs");

            assertThat(run("import", "--nodes", target.nodeList(), "--from", signed.address())
                            .err())
                    .contains("--from-secret-file");
            assertThat(run(
                                    "import",
                                    "--nodes",
                                    target.nodeList(),
                                    "--from",
                                    open.address(),
                                    "--from-secret-file",
                                    secret)
                            .err())
                    .contains("has no secret");
            assertThat(run("import", "--from", open.address() + "," + signed.address())
                            .err())
                    .contains("LABEL:HOST:PORT");
        }
    }

    @ParameterizedTest
    @CsvSource({"V1,,''", "FLAT,,''", "V1, s, s", "FLAT,, s"})
    void statusAndDumpSayWhatTheyWereAimedAt(Dialect dialect, String theirs, String ours) throws IOException {
        try (StockServer old = new StockServer(Ports.freeAddress(), dialect, theirs)) {
            assertThat(List.of(
                            run("status", "--nodes", old.address(), "--secret", ours),
                            run("dump", directory.resolve("dump"), "--nodes", old.address(), "--secret", ours)))
                    .allMatch(ran -> ran.exit() == 3 && ran.err().contains("is a libshardcache server"));
        }
    }

    @Test
    void aStockServerInTheNodeListIsNamedInTheLogAndInStatus() throws IOException {
        try (ProcessCluster cluster = new ProcessCluster(directory, "a:0,b:1");
                StockServer old = new StockServer(cluster.layout.address(1), Dialect.V1, null)) {
            cluster.start(0);
            String complaint = old.address() + " is a libshardcache server";

            await().atMost(ReplicatedCluster.PATIENCE)
                    .until(() -> cluster.log(0).contains(complaint));
            assertThat(cluster.log(0)).doesNotContain("secret?");
            assertThat(run("status", "--nodes", cluster.layout.address(0)))
                    .matches(ran -> ran.exit() == 1 && ran.out().contains(complaint));
        }
    }
}
