package io.shardcache.node.settings;

import static java.util.stream.Collectors.toMap;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.protocol.text.TextFiles;
import io.vertx.core.json.JsonObject;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** What a settings file gives: our own settings if it is YAML, or shardcached's if it is an INI file. */
record SettingsFile(Map<Setting, SettingValue> own, Map<StockSetting, SettingValue> stock, boolean isStock) {
    static final SettingsFile NONE = new SettingsFile(Map.of(), Map.of(), false);

    static SettingsFile parse(String name, String content) {
        if (content.isBlank()) {
            // More likely a failed deployment than a wish for a node alone and without its secret.
            throw new SettingsException(name + ": the file is empty");
        }
        SettingsFile file;
        try {
            file = IniFile.isOne(content)
                    ? new SettingsFile(Map.of(), IniFile.parse(name, content), true)
                    : new SettingsFile(YamlFile.parse(name, content), Map.of(), false);
        } catch (SettingsException e) {
            throw content.indexOf(TextFiles.UNREADABLE) < 0
                    ? e
                    : new SettingsException(e.getMessage() + " (part of the file is " + TextFiles.NOT_TEXT + ")");
        }
        Stream.concat(file.own.values().stream(), file.stock.values().stream())
                .filter(given -> given.text().indexOf(TextFiles.UNREADABLE) >= 0)
                .forEach(given -> {
                    throw given.wrong(TextFiles.NOT_TEXT);
                });
        return file;
    }

    static SettingsFile fromJson(JsonObject json) {
        return new SettingsFile(
                fromJson(json.getJsonObject("own"), NodeSetting::named),
                fromJson(json.getJsonObject("stock"), StockSetting::valueOf),
                json.getBoolean("isStock"));
    }

    private static <S> Map<S, SettingValue> fromJson(JsonObject json, Function<String, S> named) {
        return json.fieldNames().stream()
                .collect(toMap(named, name -> SettingValue.fromJson(json.getJsonObject(name))));
    }

    JsonObject toJson() {
        return JsonObject.of(
                "own", toJson(own, Setting::key), "stock", toJson(stock, StockSetting::name), "isStock", isStock);
    }

    private static <S> JsonObject toJson(Map<S, SettingValue> settings, Function<S, String> nameOf) {
        JsonObject json = new JsonObject();
        settings.forEach((setting, given) -> json.put(nameOf.apply(setting), given.toJson()));
        return json;
    }
}
