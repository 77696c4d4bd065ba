package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.base.Splitter;
import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The real scripts, laid out as in the tarball, which run this JVM's classes. They find only the programs that macOS has too,
 * and a bash without the builtins that came after 3.2.
 */
final class Installation implements AutoCloseable {
    static final Duration PATIENCE = Duration.ofSeconds(90);

    private static final String PROGRAMS =
            "awk bash cat cksum cut dirname env grep id locale mkdir mktemp readlink rm sed sh sleep";

    final Map<String, String> environment = new HashMap<>();

    private final Path directory;
    private final List<Process> started = new ArrayList<>();

    /** A process, and the file that has all it has printed. */
    record Running(Process process, Path file) {
        String output() throws IOException {
            return Files.readString(file);
        }

        Running awaitOutput(String text) throws IOException {
            await().atMost(PATIENCE).until(() -> !process.isAlive() || output().contains(text));
            assertThat(output()).contains(text);
            return this;
        }

        Ran awaitExit() throws IOException, InterruptedException {
            assertThat(process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS)).isTrue();
            return new Ran(process.exitValue(), output(), "");
        }

        Ran stop() throws IOException, InterruptedException {
            process.destroy();
            return awaitExit();
        }
    }

    Installation(Path directory) throws IOException {
        this.directory = directory;
        for (String part : List.of("bin", "lib", "programs")) {
            Files.createDirectory(directory.resolve(part));
        }
        try (Stream<Path> scripts = Files.list(Path.of("../scripts"))) {
            for (Path script : scripts.toList()) {
                Files.copy(
                        script,
                        directory.resolve("bin").resolve(script.getFileName()),
                        StandardCopyOption.COPY_ATTRIBUTES);
            }
        }
        Path programs = directory.resolve("programs");
        for (String name : Splitter.on(' ').split(PROGRAMS)) {
            Files.createSymbolicLink(programs.resolve(name), onPath(name));
        }
        ProcessCluster.script(programs.resolve("getconf"), "echo \"getconf: no such parameter $1\" >&2; exit 1");
        ProcessCluster.script(programs.resolve("sysctl"), "[ \"$2\" = hw.memsize ] && echo 8589934592");
        ProcessCluster.script(programs.resolve("logger"), "exec cat >'" + directory.resolve("syslog") + "'");
        Path oldBash =
                Files.writeString(directory.resolve("old-bash"), "enable -n mapfile readarray 2>/dev/null || true\n");
        environment.putAll(Map.of(
                "PATH", programs.toString(),
                "BASH_ENV", oldBash.toString(),
                "BASH_COMPAT", "3.2",
                "HOME", directory.resolve("home").toString(),
                "JAVA_HOME", System.getProperty("java.home"),
                "SHC_CLASSPATH", System.getProperty("java.class.path")));
    }

    static Path onPath(String name) {
        return Splitter.on(':')
                .splitToStream(System.getenv("PATH"))
                .map(entry -> Path.of(entry, name).toAbsolutePath())
                .filter(Files::isExecutable)
                .findFirst()
                .orElse(Path.of("/usr/bin", name));
    }

    Running start(String script, String... arguments) throws IOException {
        return startWithin(List.of(), script, arguments);
    }

    /** {@code wrapper} is a command that runs the rest of its arguments. */
    Running startWithin(List<String> wrapper, String script, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(wrapper);
        command.add(directory.resolve("bin").resolve(script).toString());
        command.addAll(List.of(arguments));
        Path file = directory.resolve("output" + started.size());
        ProcessBuilder builder =
                new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(file.toFile());
        builder.environment().clear();
        builder.environment().putAll(environment);
        Process process = builder.start();
        started.add(process);
        return new Running(process, file);
    }

    @Override
    public void close() throws IOException {
        for (Process process : started) {
            process.descendants().forEach(ProcessHandle::destroyForcibly);
            process.destroyForcibly().onExit().join();
        }
        // JUnit would warn of each link that leads out of its temporary directory.
        for (String name : Splitter.on(' ').split(PROGRAMS)) {
            Files.delete(directory.resolve("programs").resolve(name));
        }
    }
}
