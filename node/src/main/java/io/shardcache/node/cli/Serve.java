package io.shardcache.node.cli;

import com.google.common.base.Ticker;
import io.shardcache.node.runtime.NodeRuntime;
import io.shardcache.node.settings.Given;
import io.shardcache.node.settings.Setting;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.settings.SettingsSources;
import java.io.IOException;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** {@code shardcache serve}. Its flags are made from the table of settings. */
final class Serve implements Callable<Integer> {
    private static final String CONFIG = "--config";

    private final Terminal terminal;
    private final CommandSpec spec = CommandSpec.wrapWithoutInspection(this).name("serve");

    Serve(Terminal terminal) {
        this.terminal = terminal;
    }

    CommandSpec spec() {
        spec.usageMessage()
                .description(
                        "Run a node until SIGTERM or Ctrl-C.",
                        "Flags beat variables such as SHC_MAX_MEMORY, and those beat the file.");
        addOption(CONFIG, "FILE", "A YAML file of settings, named as these flags are.");
        for (Setting setting : Setting.values()) {
            addOption(
                    "--" + setting.key(),
                    setting.valueLabel,
                    setting.description
                            + (setting.defaultText == null ? "" : " Default: " + setting.defaultText + "."));
        }
        return spec;
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        Map<Setting, Given> flags = new EnumMap<>(Setting.class);
        for (Setting setting : Setting.values()) {
            String flag = "--" + setting.key();
            String text = spec.findOption(flag).getValue();
            if (text != null) {
                flags.put(setting, new Given(text, flag, Given.Layer.FLAG));
            }
        }
        String file = spec.findOption(CONFIG).getValue();
        Settings settings = SettingsSources.load(file == null ? null : Path.of(file), terminal.environment(), flags);
        Logging.setLevel(settings.logLevel);

        CompletableFuture<NodeRuntime> started = new CompletableFuture<>();
        Thread onSignal = new Thread(() -> stop(started), "shardcache-stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
        try {
            started.complete(NodeRuntime.start(settings, InstantSource.system(), Ticker.systemTicker()));
        } catch (IOException | RuntimeException | Error e) {
            started.completeExceptionally(e);
            Runtime.getRuntime().removeShutdownHook(onSignal);
            throw e;
        }
        new CountDownLatch(1).await();
        return Exit.OK;
    }

    private static void stop(CompletableFuture<NodeRuntime> started) {
        started.join().stop();
        // The JVM would report a signal as a failure, but this is how a node is meant to end.
        Runtime.getRuntime().halt(Exit.OK);
    }

    private void addOption(String name, String valueLabel, String description) {
        spec.addOption(OptionSpec.builder(name)
                .type(String.class)
                .paramLabel(valueLabel)
                .description(description)
                .build());
    }
}
