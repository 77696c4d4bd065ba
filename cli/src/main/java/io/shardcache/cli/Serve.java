package io.shardcache.cli;

import com.google.common.base.Ticker;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.node.runtime.NativeLibraries;
import io.shardcache.node.runtime.NodeRuntime;
import io.shardcache.node.settings.Footprint;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.text.TextFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;

/** {@code shardcache serve}. */
final class Serve implements Callable<Integer> {
    private final Terminal terminal;
    private final CommandSpec spec = CommandSpec.wrapWithoutInspection(this).name("serve");
    private final SettingFlags flags;
    private final boolean isShardcached;

    private Serve(Terminal terminal, boolean isShardcached) {
        this.terminal = terminal;
        this.isShardcached = isShardcached;
        flags = new SettingFlags(spec, isShardcached);
        spec.usageMessage()
                .description(
                        "Run a node until SIGTERM or Ctrl-C.",
                        "Flags beat variables such as SHC_MAX_MEMORY, and those beat the file.");
    }

    static CommandSpec command(Terminal terminal, boolean isShardcached) {
        return new Serve(terminal, isShardcached).spec;
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        Settings settings = flags.load(terminal.environment());
        Logging.setLevel(settings.logLevel);
        HttpSettings http = settings.http();
        if (http != null && http.accessLog() != null) {
            Logging.accessLogTo(http.accessLog());
        }
        Footprint.warnIfAboveContainerLimit(settings);

        CompletableFuture<NodeRuntime> started = new CompletableFuture<>();
        Thread onSignal = new Thread(() -> stop(started, settings.pidFile), "shardcache-stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
        try {
            started.complete(start(settings));
        } catch (IOException | RuntimeException | Error e) {
            started.completeExceptionally(e);
            Runtime.getRuntime().removeShutdownHook(onSignal);
            throw e;
        }
        if (settings.isDaemon()) {
            terminal.write("started\n");
        }
        new CountDownLatch(1).await();
        return Exit.OK;
    }

    /** The id is written last, so that a second start does not overwrite that of the node which holds the port. */
    private NodeRuntime start(Settings settings) throws IOException {
        NativeLibraries libraries = NativeLibraries.chooseDirectory(settings.dataDirectory, terminal.environment());
        NodeRuntime node;
        try (libraries) {
            node = NodeRuntime.start(
                    settings, InstantSource.system(), Ticker.systemTicker(), !isShardcached && hasOptimizingCompiler());
        }
        if (settings.pidFile != null) {
            try {
                Files.writeString(settings.pidFile, ProcessHandle.current().pid() + "\n");
            } catch (IOException e) {
                node.stop();
                throw e;
            }
        }
        return node;
    }

    /** Without it, a warm-up would have little to wait for. */
    private static boolean hasOptimizingCompiler() {
        String mode = System.getProperty("java.vm.info", "");
        return !mode.contains("emulated-client") && !mode.contains("interpreted");
    }

    private static void stop(CompletableFuture<NodeRuntime> started, @Nullable Path pidFile) {
        started.join().stop();
        Logging.flush();
        if (pidFile != null) {
            removePidFile(pidFile);
        }
        // The JVM would report a signal as a failure, but this is how a node is meant to end.
        Runtime.getRuntime().halt(Exit.OK);
    }

    /** It is emptied first, since a node that has given up root may be unable to delete it. */
    private static void removePidFile(Path file) {
        try {
            Files.delete(Files.writeString(file, ""));
        } catch (IOException e) {
            System.err.println("shardcache: " + TextFiles.describe(file, e));
        }
    }
}
