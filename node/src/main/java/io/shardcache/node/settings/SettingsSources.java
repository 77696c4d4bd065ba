package io.shardcache.node.settings;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.client.link.VertxDefaults;
import io.shardcache.protocol.text.Text;
import io.vertx.config.ConfigRetriever;
import io.vertx.config.ConfigRetrieverOptions;
import io.vertx.config.ConfigStoreOptions;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** Lays flags over the environment, and that over the file. */
public final class SettingsSources {
    private static final long READ_SECONDS = 30;

    private SettingsSources() {}

    public static Settings load(@Nullable Path file, Map<String, String> environment, Map<Setting, Given> flags) {
        Map<Setting, Given> variables = new EnumMap<>(Setting.class);
        for (Setting setting : Setting.values()) {
            String text = environment.getOrDefault(setting.variable(), "");
            if (!text.isEmpty()) {
                variables.put(setting, new Given(text, setting.variable(), Given.Layer.ENVIRONMENT));
            }
        }
        ConfigRetrieverOptions sources = new ConfigRetrieverOptions().setScanPeriod(0);
        if (file != null) {
            sources.addStore(jsonStore(JsonObject.of("path", file.toString())).setFormat(SettingsFileProcessor.FORMAT));
        }
        sources.addStore(jsonStore(toJson(variables))).addStore(jsonStore(toJson(flags)));

        JsonObject merged = retrieve(sources);
        Map<Setting, Given> given = new EnumMap<>(Setting.class);
        merged.fieldNames().forEach(key -> given.put(Setting.named(key), Given.fromJson(merged.getJsonObject(key))));
        return new Settings(given);
    }

    /** The node's own Vert.x cannot do this, since the settings decide its threads and transport. */
    private static JsonObject retrieve(ConfigRetrieverOptions sources) {
        Vertx vertx = Vertx.vertx(VertxDefaults.options(1).setUseDaemonThread(true));
        try {
            return ConfigRetriever.create(vertx, sources)
                    .getConfig()
                    .toCompletionStage()
                    .toCompletableFuture()
                    .orTimeout(READ_SECONDS, SECONDS)
                    .join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof SettingsException wrong
                    ? wrong
                    : new SettingsException("cannot read the settings: " + Text.causeOf(e));
        } finally {
            vertx.close();
        }
    }

    private static ConfigStoreOptions jsonStore(JsonObject content) {
        return new ConfigStoreOptions().setType("json").setConfig(content);
    }

    private static JsonObject toJson(Map<Setting, Given> settings) {
        JsonObject json = new JsonObject();
        settings.forEach((setting, given) -> json.put(setting.key(), given.toJson()));
        return json;
    }
}
