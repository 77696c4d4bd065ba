package io.shardcache.node.settings;

import java.nio.file.Path;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Lays flags over the environment, and that over the file. */
public final class SettingsSources {
    private SettingsSources() {}

    public static Settings load(@Nullable Path file, Map<String, String> environment, Map<Setting, Given> flags) {
        return load(file, environment, flags, Map.of(), false);
    }

    /** As above, with flags of shardcached, and with whether the script of that name is starting the node. */
    public static Settings load(
            @Nullable Path file,
            Map<String, String> environment,
            Map<Setting, Given> flags,
            Map<StockSetting, Given> stockFlags,
            boolean isShardcached) {
        SettingsFile filed = file == null ? SettingsFile.NONE : SettingsFileProcessor.retrieve(file);
        Map<Setting, Given> given = new EnumMap<>(Setting.class);
        given.putAll(filed.own());
        for (Setting setting : Setting.values()) {
            String text = environment.getOrDefault(setting.variable(), "");
            if (!text.isEmpty()) {
                given.put(setting, new Given(text, setting.variable(), Given.Layer.ENVIRONMENT));
            }
        }
        given.putAll(flags);
        Map<StockSetting, Given> stock = new HashMap<>(filed.stock());
        stock.putAll(stockFlags);
        return new Settings(given, new StockSettings(stock, given, filed.isStock(), isShardcached));
    }
}
