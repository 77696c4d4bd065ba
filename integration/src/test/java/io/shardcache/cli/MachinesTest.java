package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.testing.Ports;
import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The launcher and a node on machines that differ: in their Java, their tools, their mounts and their memory. */
@Tag("long")
class MachinesTest {
    private static final Pattern LOG_LINE = Pattern.compile("[0-9T:.+Z-]+ (INFO|WARN) .*");
    private static final Pattern SUPPORTED_JAVA = Pattern.compile("JAVA_VERSION=\"(1[7-9]|[2-9][0-9])");

    private final String address = Ports.freeAddress();
    private Installation installation;

    @TempDir
    Path directory;

    @BeforeEach
    void install() throws IOException {
        installation = new Installation(directory);
    }

    @AfterEach
    void close() throws IOException {
        installation.close();
    }

    static Stream<Arguments> javasAndStorages() throws IOException {
        Set<Path> javas =
                new TreeSet<>(Set.of(Path.of(System.getProperty("java.home")).toRealPath()));
        if (Files.isDirectory(Path.of("/usr/lib/jvm"))) {
            try (Stream<Path> homes = Files.list(Path.of("/usr/lib/jvm"))) {
                for (Path home : homes.toList()) {
                    Path release = home.resolve("release");
                    if (Files.exists(release)
                            && SUPPORTED_JAVA.matcher(Files.readString(release)).find()) {
                        javas.add(home.toRealPath());
                    }
                }
            }
        }
        return javas.stream()
                .flatMap(java -> Stream.of("mem", "log", "jdbc").map(storage -> Arguments.of(java, storage)));
    }

    /** With a data directory, a node runs Hazelcast too. */
    @ParameterizedTest
    @MethodSource("javasAndStorages")
    void everyInstalledJavaIsSilent(Path java, String storage) throws Exception {
        installation.environment.put("JAVA_HOME", java.toString());
        Installation.Running node = installation.start("shardcache", serve("--storage=" + storage, dataDirectory()));

        node.awaitOutput("Serving");
        await().atMost(Installation.PATIENCE)
                .until(() -> Ran.run(Map.of(), new byte[0], "set", "k", "v", "--nodes", address)
                                .exit()
                        == 0);
        assertThat(installation
                        .start("shardcache", "get", "k", "--nodes", address)
                        .awaitExit())
                .isEqualTo(new Ran(0, "v", ""));

        Ran stopped = node.stop();
        assertThat(stopped.exit()).isZero();
        assertThat(stopped.out().lines()).allMatch(LOG_LINE.asMatchPredicate());
    }

    @Test
    void shardcachedGoesIntoTheBackgroundWithoutLinuxsTools() throws Exception {
        Path pidFile = directory.resolve("pid");
        String[] flags = {"-m", "a", "-n", "a:" + address, "-p", pidFile.toString(), "--http=off", "--hazelcast=off"};

        Ran first = installation.start("shardcached", flags).awaitExit();
        assertThat(first.exit()).as(first.out()).isZero();
        ProcessHandle daemon = ProcessHandle.of(
                        Long.parseLong(Files.readString(pidFile).strip()))
                .orElseThrow();
        try {
            assertThat(first.out().lines()).allMatch(LOG_LINE.asMatchPredicate());
            assertThat(installation.start("shardcached", flags).awaitExit())
                    .matches(ran -> ran.exit() == 3 && ran.out().contains("cannot listen on"));
            daemon.destroy();
            await().atMost(Installation.PATIENCE)
                    .untilAsserted(() ->
                            assertThat(directory.resolve("syslog")).content().contains("Stopped"));
        } finally {
            daemon.destroyForcibly();
        }
    }

    @Test
    void aLocalClusterEndsWhenANodeCannotStart() throws Exception {
        assertThat(installation
                        .start("local-cluster", "--shards", "1", "--", "--no-such-flag")
                        .awaitExit()
                        .exit())
                .isEqualTo(2);
    }

    @Test
    void aNoexecTemporaryDirectoryIsPassedOverAndNothingIsLeftBehind() throws Exception {
        Ran node = installation
                .startWithin(
                        withNoexec("tmp"), "shardcache", serve("--storage=jdbc", dataDirectory(), "--transport=epoll"))
                .awaitOutput("Serving")
                .stop();

        assertThat(node.out().lines()).allMatch(LOG_LINE.asMatchPredicate());
        assertThat(directory.resolve("home/.cache/shardcache")).isEmptyDirectory();
    }

    @Test
    void theDataDirectoryIsTheLastResort() throws Exception {
        Path file = Files.createFile(directory.resolve("file"));
        installation.environment.put("HOME", file.toString());
        installation.environment.put("SHC_JAVA_OPTS", "-Djava.io.tmpdir=" + file);

        Ran node = installation
                .start("shardcache", serve("--storage=jdbc", dataDirectory()))
                .awaitOutput("Serving")
                .stop();

        assertThat(node.out()).doesNotContain("native libraries", "\tat ");
        assertThat(directory.resolve("data")).isDirectoryNotContaining("glob:**/shardcache-*");
    }

    @Test
    void withNoexecEverywhereOneLineNamesTheRemedy() throws Exception {
        List<String> noexec = withNoexec("tmp", "home", "data");
        String remedy = directory.resolve("tmp")
                + " is mounted noexec); name a directory that is writable and not mounted noexec in SHC_JAVA_OPTS=-Djava.io.tmpdir=DIR";

        assertThat(installation
                        .startWithin(noexec, "shardcache", serve())
                        .awaitOutput("Serving")
                        .stop()
                        .out()
                        .lines())
                .filteredOn(line -> line.contains("WARN  The transport is nio"))
                .singleElement()
                .asString()
                .endsWith(remedy);
        assertThat(installation
                        .startWithin(noexec, "shardcache", serve("--transport=epoll"))
                        .awaitExit()
                        .out())
                .endsWith(remedy + "\n");
        Ran sqlite = installation
                .startWithin(noexec, "shardcache", serve("--storage=jdbc", dataDirectory()))
                .awaitExit();
        assertThat(sqlite.exit()).isEqualTo(3);
        assertThat(sqlite.out())
                .hasLineCount(1)
                .contains("SQLite's native library cannot be loaded from", "noexec", "-Dorg.sqlite.tmpdir=DIR");
    }

    @Test
    void aNodeWarnsIfItWillOutgrowItsContainer() throws Exception {
        List<String> limited = withOwnMounts("""
                mount -t tmpfs none /sys/fs/cgroup
                mkdir /sys/fs/cgroup/memory
                echo 536870912 >/sys/fs/cgroup/memory.max
                echo 536870912 >/sys/fs/cgroup/memory/memory.limit_in_bytes
                """);

        assertThat(installation
                        .startWithin(limited, "shardcache", serve())
                        .awaitOutput("Serving")
                        .stop()
                        .out())
                .contains("WARN  When it is full this node will need about 692 MiB, but its container allows 512 MiB");
        assertThat(installation
                        .startWithin(limited, "shardcache", serve("--max-memory=332m"))
                        .awaitOutput("Serving")
                        .stop()
                        .out())
                .doesNotContain("container");
    }

    @Test
    void aQueryThatFailsIsLoggedButNotEachTime() throws Exception {
        String url = "jdbc:sqlite:" + directory.resolve("users.sqlite");
        try (Connection database = DriverManager.getConnection(url);
                Statement statement = database.createStatement()) {
            statement.execute("CREATE TABLE users (id, name)");
            Installation.Running node = installation
                    .start(
                            "shardcache",
                            serve(
                                    "--storage=jdbc",
                                    "--jdbc-url=" + url,
                                    "--jdbc-query=SELECT name FROM users WHERE id = ?"))
                    .awaitOutput("Serving");
            statement.execute("DROP TABLE users");
            try (ShardcacheClient client = ShardcacheClient.builder(address)
                    .timeout(Installation.PATIENCE)
                    .build()) {
                for (int read = 0; read < 50; read++) {
                    assertThatThrownBy(() -> client.blocking().get("k")).hasMessageContaining("no such table: users");
                }
            }

            assertThat(node.stop().out().lines().filter(line -> line.contains("WARN  Cannot read from the storage: ")))
                    .hasSizeBetween(1, 5)
                    .allMatch(line -> line.contains("no such table: users"));
        }
    }

    /** The stand-in for Java prints its options, and notes each run. */
    @ParameterizedTest
    @CsvSource({
        "'max-memory: 2g # all we have', 5122, 1",
        "'workers: 1', 2050, 1",
        "'max-memory: ${SIZE}', 2050, 2",
        "'{max_memory: 2g}', 2050, 2",
        "'# a\rmax-memory: 2g', 2050, 2"
    })
    void theLauncherStartsASecondJvmOnlyForAFileThatItCannotRead(String line, int heapMebibytes, int jvms)
            throws Exception {
        Path runs = directory.resolve("runs");
        Path home = Files.createDirectories(directory.resolve("jdk/bin")).getParent();
        ProcessCluster.script(home.resolve("bin/java"), "echo >>'" + runs + "'; echo \"$@\"");
        installation.environment.put("JAVA_HOME", home.toString());
        Path file = Files.writeString(directory.resolve("node.yaml"), "# max-memory: 1m\n" + line + "\n");

        assertThat(installation
                        .start("shardcache", serve("--config", file.toString()))
                        .awaitExit()
                        .out())
                .contains("-XX:ErgoHeapSizeLimit=" + heapMebibytes + "m");
        assertThat(Files.readAllLines(runs)).hasSize(jvms);
    }

    private String[] serve(String... flags) {
        return Stream.concat(Stream.of("serve", "--me=" + address), Stream.of(flags))
                .toArray(String[]::new);
    }

    private String dataDirectory() {
        return "--data-dir=" + directory.resolve("data");
    }

    private List<String> withNoexec(String... names) throws Exception {
        installation.environment.put("SHC_JAVA_OPTS", "-Djava.io.tmpdir=" + directory.resolve("tmp"));
        StringBuilder mounts = new StringBuilder();
        for (String name : names) {
            mounts.append(
                    "mount -t tmpfs -o noexec none '%s'%n".formatted(Files.createDirectory(directory.resolve(name))));
        }
        return withOwnMounts(mounts.toString());
    }

    /** A wrapper that makes mounts which only the wrapped process sees, and which end with it. */
    private static List<String> withOwnMounts(String commands) throws Exception {
        Path unshare = Installation.onPath("unshare");
        List<String> wrapper = List.of(
                unshare.toString(),
                "--map-root-user",
                "--mount",
                "/bin/sh",
                "-ec",
                "(PATH=/usr/bin:/bin\n" + commands + ")\nexec \"$@\"",
                "sh");
        assumeTrue(
                Files.exists(unshare) && new ProcessBuilder(wrapper).start().waitFor() == 0, "needs a mount namespace");
        return wrapper;
    }
}
