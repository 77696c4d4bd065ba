package io.shardcache.cli;

import io.shardcache.node.settings.EffectiveSettings;
import io.shardcache.node.settings.Settings;
import java.util.concurrent.Callable;
import picocli.CommandLine.Model.CommandSpec;

/** {@code shardcache config check}. */
final class ConfigCheck implements Callable<Integer> {
    private final Terminal terminal;
    private final CommandSpec spec = CommandSpec.wrapWithoutInspection(this).name("check");
    private final SettingFlags flags;

    private ConfigCheck(Terminal terminal, boolean isShardcached) {
        this.terminal = terminal;
        flags = new SettingFlags(spec, isShardcached);
        spec.usageMessage()
                .description("Print the settings that serve would run with, given the same flags. Secrets are hidden.");
    }

    static CommandSpec command(Terminal terminal, boolean isShardcached) {
        CommandSpec config = CommandSpec.create().name("config");
        config.usageMessage().description("Check a node's settings.");
        return config.addSubcommand("check", new ConfigCheck(terminal, isShardcached).spec);
    }

    @Override
    public Integer call() {
        Settings settings = flags.load(terminal.environment());
        settings.warnings.forEach(terminal::complain);
        terminal.write(String.join("\n", EffectiveSettings.lines(settings)) + "\n");
        return Exit.OK;
    }
}
