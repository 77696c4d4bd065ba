package io.shardcache.testing;

import static org.awaitility.Awaitility.await;

import io.shardcache.cli.Main;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.FrameException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;

/** Nodes that are processes of their own, so that they can be killed outright. They go by number. */
public final class ProcessCluster implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(90);

    public final Layout layout = new Layout();

    private final Path directory;
    private final String template;
    private final List<String> flags;
    private final Map<Integer, Process> running = new ConcurrentHashMap<>();

    /** Nodes that the template lacks join through node 0. */
    public ProcessCluster(Path directory, String template, String... flags) {
        this.directory = directory;
        this.template = template;
        this.flags = List.of(flags);
    }

    /** The {@code shardcache} command, from this JVM's classes. */
    public static List<String> command() {
        return List.of(
                ClassArchive.JAVA,
                "-XX:SharedArchiveFile=" + ClassArchive.FILE,
                "-Xmx128m",
                "-XX:MaxDirectMemorySize=512m",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-XX:+ExitOnOutOfMemoryError",
                "-cp",
                ClassArchive.CLASS_PATH,
                Main.class.getName());
    }

    /** Writes a script that runs that command. */
    public static Path launcher(Path directory) throws IOException {
        return script(directory.resolve("shardcache"), "exec '" + String.join("' '", command()) + "' \"$@\"");
    }

    public static Path script(Path file, String body) throws IOException {
        Files.writeString(file, "#!/bin/sh\n" + body + "\n");
        return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
    }

    public Path dataDirectory(int node) {
        return directory.resolve("node" + node);
    }

    public void launch(int node) throws IOException {
        List<String> arguments = new ArrayList<>(command());
        arguments.addAll(List.of(
                "serve",
                "--me=" + layout.address(node),
                "--data-dir=" + dataDirectory(node),
                "--workers=1",
                "--hazelcast=off"));
        arguments.add(layout.isIn(template, node) ? "--nodes=" + layout.list(template) : "--join=" + layout.address(0));
        arguments.addAll(flags);
        if (flags.stream().noneMatch(flag -> flag.startsWith("--max-memory"))) {
            arguments.add("--max-memory=64m");
        }
        running.put(
                node,
                new ProcessBuilder(arguments)
                        .redirectErrorStream(true)
                        .redirectOutput(ProcessBuilder.Redirect.appendTo(
                                directory.resolve(node + ".log").toFile()))
                        .start());
    }

    public ProcessCluster start(int... nodes) throws IOException {
        for (int node : nodes) {
            launch(node);
        }
        for (int node : nodes) {
            awaitStat(node, "ready", "1"::equals);
        }
        return this;
    }

    public String log(int node) throws IOException {
        return Files.readString(directory.resolve(node + ".log"));
    }

    public long pid(int node) {
        return running.get(node).pid();
    }

    public void kill(int node) {
        running.remove(node).destroyForcibly().onExit().join();
    }

    public void stop(int node) {
        Process process = running.remove(node);
        process.destroy();
        process.onExit().join();
    }

    /** Empty if the node does not answer, or has no such line. */
    public String stat(int node, String name) {
        try (RawConnection connection = new RawConnection(layout.address(node), Dialect.V1)) {
            return StatsText.parse(((Reply.Blob) connection.call(new Command.Plain(Opcode.STATS))).bytes())
                    .getOrDefault(name, "");
        } catch (IOException | FrameException e) {
            return "";
        }
    }

    public void awaitStat(int node, String name, Predicate<String> wanted) {
        await(name + " of node " + node)
                .atMost(PATIENCE)
                .pollInterval(Duration.ofMillis(20))
                .until(() -> stat(node, name), wanted);
    }

    public ShardcacheClient client(String listTemplate) {
        return ShardcacheClient.builder(layout.list(listTemplate))
                .timeout(PATIENCE)
                .build();
    }

    @Override
    public void close() {
        List.copyOf(running.keySet()).forEach(this::kill);
    }
}
