package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.io.Closer;
import com.google.common.io.MoreFiles;
import io.shardcache.bench.load.Endpoint;
import io.shardcache.bench.load.Protocol;
import io.shardcache.bench.load.Traffic;
import io.shardcache.bench.load.Workload;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.cluster.membership.Membership;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A server on loopback. */
final class ServerProcess implements AutoCloseable {
    private static final Duration START_PATIENCE = Duration.ofSeconds(60);
    private static final Pattern RESIDENT = Pattern.compile("VmRSS:\\s+([0-9]+) kB");

    private static final int LAST_PORT = 22_000;
    private static final AtomicInteger NEXT_PORT = new AtomicInteger(21_000);

    final int port;

    private final Protocol protocol;
    private final ProcessBuilder builder;
    private volatile Process process;
    private final Path directory;
    private final Thread onExit;
    private final Closer clients = Closer.create();

    private ServerProcess(Protocol protocol, int port, String command, String javaOptions) throws IOException {
        this.protocol = protocol;
        this.port = port;
        directory = Files.createTempDirectory("shardcache-bench");
        builder = new ProcessBuilder("sh", "-c", "exec " + command)
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("output").toFile());
        builder.environment().keySet().removeIf(name -> name.startsWith("SHC_") && !name.equals("SHC_JAVA_OPTS"));
        builder.environment().merge("SHC_JAVA_OPTS", javaOptions, (given, own) -> given + " " + own);
        builder.environment().put("SCRATCH", directory.toString());
        builder.environment().put("LAUNCHER", System.getProperty("shardcache.launcher", "scripts/shardcache"));
        process = builder.start();
        onExit = new Thread(() -> process.destroyForcibly());
        Runtime.getRuntime().addShutdownHook(onExit);
    }

    /** Runs a shell command and waits until it listens on the port. It may keep files in $SCRATCH. */
    static ServerProcess start(Protocol protocol, int port, String command, String javaOptions)
            throws IOException, InterruptedException {
        ServerProcess server = new ServerProcess(protocol, port, command, javaOptions);
        long deadline = System.nanoTime() + START_PATIENCE.toNanos();
        while (!listens(port)) {
            if (server.process.waitFor(5, MILLISECONDS) || System.nanoTime() - deadline > 0) {
                String log = server.log();
                server.close();
                throw new IOException(command + " did not start: " + log.strip());
            }
        }
        return server;
    }

    /** It keeps its files, and begins a new log. */
    void killAndRestart() throws IOException {
        process.destroyForcibly().onExit().join();
        process = builder.start();
    }

    long pid() {
        return process.pid();
    }

    Endpoint endpoint() {
        return new Endpoint(protocol, port, null);
    }

    Traffic traffic(Workload workload) throws IOException {
        return traffic(workload, null, false);
    }

    /** Its connections are closed with the server. */
    Traffic traffic(Workload workload, @Nullable String secret, boolean mayMiss) throws IOException {
        return traffic(new Endpoint(protocol, port, secret), workload, mayMiss);
    }

    /** For another of its ports, or other commands. */
    Traffic traffic(Endpoint endpoint, Workload workload, boolean mayMiss) throws IOException {
        return clients.register(new Traffic(endpoint, new Traffic.Prepared(endpoint, workload, mayMiss)));
    }

    /** Only of one of our nodes. */
    Map<String, String> stats() {
        try (ShardcacheClient client = client()) {
            return client.blocking().stats("node");
        }
    }

    /** Only of one of our nodes. */
    void awaitReady() throws IOException, InterruptedException {
        try (ShardcacheClient client = client()) {
            Growth.waitFor(
                    "the node to be ready",
                    () -> "1".equals(client.blocking().stats("node").get("ready")));
        }
    }

    /** Only of one of our nodes. */
    void delete(byte[] key) {
        try (ShardcacheClient client = client()) {
            client.blocking().delete(key);
        }
    }

    String log() throws IOException {
        return Files.readString(directory.resolve("output"));
    }

    long residentBytes() throws IOException {
        Matcher line = RESIDENT.matcher(Files.readString(Path.of("/proc/" + process.pid() + "/status")));
        checkState(line.find(), "the server has ended");
        return 1024 * Long.parseLong(line.group(1));
    }

    @Override
    public void close() throws IOException {
        process.destroyForcibly().onExit().join();
        clients.close();
        Runtime.getRuntime().removeShutdownHook(onExit);
        MoreFiles.deleteRecursively(directory);
    }

    private ShardcacheClient client() {
        return ShardcacheClient.builder("127.0.0.1:" + port)
                .learnMap(false)
                .timeout(START_PATIENCE)
                .build();
    }

    private static boolean listens(int port) {
        try (Socket probe = new Socket(InetAddress.getLoopbackAddress(), port)) {
            return probe.isConnected();
        } catch (IOException notYet) {
            return false;
        }
    }

    /** Low enough that Hazelcast's port, above it, is not one that the kernel hands out. */
    static int freePort() throws IOException {
        for (int port = NEXT_PORT.getAndIncrement(); port < LAST_PORT; port = NEXT_PORT.getAndIncrement()) {
            if (!listens(port) && !listens(port + Membership.PORT_OFFSET)) {
                return port;
            }
        }
        throw new IOException("no free port");
    }
}
