package io.shardcache.cli;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.Settings;
import io.shardcache.node.settings.SettingsSources;
import io.shardcache.node.settings.StockSetting;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** The flags that give a node's settings, ours and shardcached's. They are made from the tables of settings. */
final class SettingFlags {
    /** The script of that name gives it first. */
    static final String SHARDCACHED = "--shardcached";

    private static final String CONFIG = "--config";

    private final CommandSpec spec;
    private final boolean isShardcached;

    SettingFlags(CommandSpec spec, boolean isShardcached) {
        this.spec = spec;
        this.isShardcached = isShardcached;
        spec.addOption(OptionSpec.builder(SHARDCACHED).hidden(true).build());
        spec.addOption(OptionSpec.builder("-c", CONFIG, "--cfgfile")
                .type(String.class)
                .paramLabel("FILE")
                .description("A YAML file of settings, named as these flags are, or an INI file of shardcached.")
                .build());
        for (Setting setting : ownSettings()) {
            spec.addOption(OptionSpec.builder("--" + setting.key())
                    .type(setting.kind() == Setting.Kind.LINES ? String[].class : String.class)
                    .paramLabel(setting.valueLabel())
                    .description(setting.description()
                            + (setting.defaultText() == null ? "" : " Default: " + setting.defaultText() + "."))
                    .build());
        }
        for (StockSetting setting : stockSettings()) {
            List<String> names = new ArrayList<>(setting.flags());
            if (isShardcached && setting == StockSetting.LISTEN) {
                names.add("--listen");
            }
            spec.addOption(OptionSpec.builder(names.toArray(String[]::new))
                    .type(setting.valueLabel.isEmpty() ? boolean[].class : String[].class)
                    .paramLabel(setting.valueLabel.isEmpty() ? "FLAG" : setting.valueLabel)
                    .arity(setting.valueLabel.isEmpty() ? "0" : "1")
                    .hidden(true)
                    .build());
        }
        spec.usageMessage()
                .footer(
                        "%nThe flags of shardcached are taken too: -n, -m, -S, -s, -w, -l, -H, -b, -B, -t, -o, -N, -T, -E, -f, -v, -x and the rest.");
    }

    Settings load(Map<String, String> environment) {
        Map<Setting, SettingValue> flags = new LinkedHashMap<>();
        for (Setting setting : ownSettings()) {
            String flag = "--" + setting.key();
            List<String> texts = spec.findOption(flag).stringValues();
            if (!texts.isEmpty()) {
                flags.put(setting, new SettingValue(String.join("\n", texts), flag, SettingValue.Layer.FLAG));
            }
        }
        Map<StockSetting, SettingValue> stockFlags = new EnumMap<>(StockSetting.class);
        for (StockSetting setting : stockSettings()) {
            String flag = setting.flags().get(0);
            OptionSpec option = spec.findOption(flag);
            if (option.getValue() != null) {
                String text = setting.valueLabel.isEmpty()
                        ? "yes"
                        : option.stringValues().get(option.stringValues().size() - 1);
                stockFlags.put(setting, new SettingValue(text, flag, SettingValue.Layer.FLAG));
            }
        }
        String file = spec.findOption(CONFIG).getValue();
        return SettingsSources.load(file == null ? null : Path.of(file), environment, flags, stockFlags, isShardcached);
    }

    /** To shardcached, --listen is the address for HTTP. */
    private List<Setting> ownSettings() {
        return NodeSetting.ALL.stream()
                .filter(setting -> !isShardcached || !setting.equals(NodeSetting.LISTEN))
                .toList();
    }

    private static List<StockSetting> stockSettings() {
        return Arrays.stream(StockSetting.values())
                .filter(setting -> !setting.flags().isEmpty())
                .toList();
    }
}
