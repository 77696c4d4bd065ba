package io.shardcache.node.settings;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.protocol.text.Text;
import java.io.File;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Lays flags over the environment, and that over the file. */
public final class SettingsSources {
    private SettingsSources() {}

    public static Settings load(
            @Nullable Path file, Map<String, String> environment, Map<Setting, SettingValue> flags) {
        return load(file, environment, flags, Map.of(), false);
    }

    /** As above, with flags of shardcached, and with whether the script of that name is starting the node. */
    public static Settings load(
            @Nullable Path file,
            Map<String, String> environment,
            Map<Setting, SettingValue> flags,
            Map<StockSetting, SettingValue> stockFlags,
            boolean isShardcached) {
        Map<Setting, SettingValue> given = new LinkedHashMap<>();
        StockSettings stock = gather(file, environment, flags, stockFlags, isShardcached, given);
        return new Settings(given, stock);
    }

    /** What a node's file and the environment give, unchecked, for a command that only calls that node. */
    public static Map<Setting, SettingValue> read(@Nullable Path file, Map<String, String> environment) {
        Map<Setting, SettingValue> given = new LinkedHashMap<>();
        gather(file, environment, Map.of(), Map.of(), false, given);
        return given;
    }

    private static StockSettings gather(
            @Nullable Path file,
            Map<String, String> environment,
            Map<Setting, SettingValue> flags,
            Map<StockSetting, SettingValue> stockFlags,
            boolean isShardcached,
            Map<Setting, SettingValue> given) {
        SettingsFile filed = file == null
                ? SettingsFile.NONE
                : SettingsFileProcessor.retrieve(Path.of(Variables.expandHome(file.toString(), environment)));
        given.putAll(filed.own());
        for (Setting setting : NodeSetting.ALL) {
            String text = environment.getOrDefault(setting.variable(), "");
            if (!text.isEmpty()) {
                given.put(setting, new SettingValue(text, setting.variable(), SettingValue.Layer.ENVIRONMENT));
            }
        }
        given.putAll(flags);
        Map<StockSetting, SettingValue> stock = new HashMap<>(filed.stock());
        stock.putAll(stockFlags);
        // Only now, so that a line which a flag overrides needs no variable.
        given.replaceAll((setting, text) -> expanded(text, environment));
        stock.replaceAll((setting, text) -> expanded(text, environment));
        StockSettings translated = new StockSettings(stock, given, filed.isStock(), isShardcached);
        given.replaceAll((setting, text) -> setting.isPath() ? fromHome(text, environment, translated.notices) : text);
        return translated;
    }

    private static SettingValue expanded(SettingValue text, Map<String, String> environment) {
        return text.layer() == SettingValue.Layer.FILE ? Variables.expand(text, environment) : text;
    }

    /** The first release took the tilde for a folder's name, and what it stored there must still open. */
    private static SettingValue fromHome(SettingValue path, Map<String, String> environment, List<String> notices) {
        String text = path.text().strip();
        String expanded = Variables.expandHome(text, environment);
        if (!expanded.equals(text) && new File(text).exists()) {
            notices.add(
                    path.origin() + ": using ./" + Text.escape(text) + ", which exists, and not the home directory");
            return path;
        }
        return path.with(expanded);
    }
}
