package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Lists;
import io.shardcache.protocol.StatsText;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/** The processes of a cluster with a secret and every door. They go by number, and keep their files and logs in one directory. */
final class Nodes implements AutoCloseable {
    static final String SECRET = "soak";
    static final int COUNT = 5;

    private static final Duration PATIENCE = Duration.ofMinutes(3);

    private final Path directory;
    private final int firstPort;
    private final String storage;
    private final Map<Integer, Process> running = new ConcurrentHashMap<>();

    Nodes(Path directory, int firstPort, String storage) {
        this.directory = directory;
        this.firstPort = firstPort;
        this.storage = storage;
        Runtime.getRuntime().addShutdownHook(new Thread(this::close));
    }

    String address(int node) {
        return "127.0.0.1:" + (firstPort + node);
    }

    int httpPort(int node) {
        return firstPort + COUNT + node;
    }

    int junoPort(int node) {
        return firstPort + 2 * COUNT + node;
    }

    int redisPort(int node) {
        return firstPort + 3 * COUNT + node;
    }

    int memcachedPort(int node) {
        return firstPort + 4 * COUNT + node;
    }

    /** Shard a is on the first three nodes. Shard b, which comes and goes, is on the others. */
    String list(boolean hasSecondShard) {
        return "a:" + address(0) + ";" + address(1) + ";" + address(2)
                + (hasSecondShard ? ",b:" + address(3) + ";" + address(4) : "");
    }

    void launch(int node) throws IOException {
        running.put(
                node,
                command(
                                "node" + node,
                                "serve",
                                "--nodes",
                                list(true),
                                "--me",
                                address(node),
                                "--data-dir",
                                directory.resolve("node" + node).toString(),
                                "--storage",
                                storage,
                                "--when-full",
                                "reject",
                                "--max-memory",
                                "256m",
                                "--http",
                                "127.0.0.1:" + httpPort(node),
                                "--juno",
                                "127.0.0.1:" + junoPort(node),
                                "--redis",
                                "127.0.0.1:" + redisPort(node),
                                "--memcached",
                                "127.0.0.1:" + memcachedPort(node))
                        .start());
    }

    void end(int node, boolean isOrderly) throws InterruptedException {
        Process process = requireNonNull(running.remove(node));
        if (isOrderly) {
            process.destroy();
        } else {
            process.destroyForcibly();
        }
        checkState(
                process.waitFor(PATIENCE.toSeconds(), SECONDS) && (!isOrderly || process.exitValue() == 0),
                "node %s did not stop well",
                node);
    }

    void signal(int node, String name) throws IOException, InterruptedException {
        checkState(
                new ProcessBuilder("sh", "-c", "kill -" + name + " " + pid(node))
                                .start()
                                .waitFor()
                        == 0,
                "node %s has ended",
                node);
    }

    long pid(int node) {
        return requireNonNull(running.get(node)).pid();
    }

    /** Runs a verb of the command, and gives its exit code. */
    int run(String... verb) throws IOException, InterruptedException {
        Process process = command("operator", verb).start();
        checkState(process.waitFor(PATIENCE.toSeconds(), SECONDS), "%s does not end", Arrays.asList(verb));
        return process.exitValue();
    }

    /** Until every node is ready, spares included, and no migration is under way. */
    void awaitWhole() throws InterruptedException {
        for (long start = System.nanoTime(); !IntStream.range(0, COUNT).allMatch(this::isAtRest); Thread.sleep(250)) {
            running.forEach((node, process) -> checkState(process.isAlive(), "node %s has ended by itself", node));
            checkState(System.nanoTime() - start < PATIENCE.toNanos(), "the cluster does not become whole");
        }
    }

    /** Throws if the node does not answer. */
    String page(int node, String path) throws IOException {
        URLConnection page =
                URI.create("http://127.0.0.1:" + httpPort(node) + path).toURL().openConnection(Proxy.NO_PROXY);
        page.setReadTimeout((int) PATIENCE.toMillis());
        try (InputStream text = page.getInputStream()) {
            return new String(text.readAllBytes(), UTF_8);
        }
    }

    Map<String, String> stats(int node) throws IOException {
        return StatsText.parse(page(node, "/__stats__?nohtml=1").getBytes(UTF_8));
    }

    boolean hasOneShard() throws IOException {
        return "1".equals(stats(0).get("num_nodes"));
    }

    /** The lines in which a node has logged an error. */
    List<String> errors() throws IOException {
        List<String> errors = new ArrayList<>();
        for (int node = 0; node < COUNT; node++) {
            Files.readAllLines(directory.resolve("node" + node + ".log")).stream()
                    .filter(line -> line.contains(" ERROR "))
                    .forEach(errors::add);
        }
        return errors;
    }

    @Override
    public void close() {
        running.values().forEach(process -> process.destroyForcibly().onExit().join());
    }

    private boolean isAtRest(int node) {
        try {
            Map<String, String> stats = stats(node);
            return "1".equals(stats.get("ready"))
                    && "0".equals(stats.get("migration_active"))
                    && "1".equals(stats.get("map_majority"))
                    && Objects.equals(stats.get("copies"), stats.get("copies_in_sync"));
        } catch (IOException notYet) {
            return false;
        }
    }

    private ProcessBuilder command(String logName, String... arguments) {
        ProcessBuilder builder = new ProcessBuilder(Lists.asList(System.getProperty("shardcache.launcher"), arguments))
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(
                        directory.resolve(logName + ".log").toFile()));
        builder.environment().keySet().removeIf(name -> name.startsWith("SHC_") && !name.equals("SHC_JAVA_OPTS"));
        builder.environment().putAll(Map.of("SHC_SECRET", SECRET, "SHC_HOSTS", list(true)));
        return builder;
    }
}
