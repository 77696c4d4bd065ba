package io.shardcache.node.settings;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.doors.settings.SettingsException;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import io.vertx.config.ConfigRetriever;
import io.vertx.config.ConfigRetrieverOptions;
import io.vertx.config.ConfigStoreOptions;
import io.vertx.config.spi.ConfigProcessor;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;
import java.util.concurrent.CompletionException;

/**
 * Reads a settings file for vertx-config. Its stock processors forget line numbers, let a repeated key win silently,
 * and would turn the secret {@code 0123} into the number 83.
 */
public final class SettingsFileProcessor implements ConfigProcessor {
    private static final String FORMAT = "shardcache";
    private static final long READ_SECONDS = 30;

    @Override
    public String name() {
        return FORMAT;
    }

    @Override
    public Future<JsonObject> process(Vertx vertx, JsonObject store, Buffer unused) {
        // The file is read here, and not by the store, to bound its size and find its encoding.
        Path file = Path.of(store.getString("path"));
        return vertx.executeBlocking(() -> SettingsFile.parse(TextFiles.name(file), TextFiles.readLeniently(file))
                .toJson());
    }

    /** The node's own Vert.x cannot do this, since the settings decide its threads and transport. */
    static SettingsFile retrieve(Path file) {
        ConfigStoreOptions store = new ConfigStoreOptions()
                .setType("json")
                .setFormat(FORMAT)
                .setConfig(JsonObject.of("path", file.toString()));
        Vertx vertx = Vertx.vertx(VertxDefaults.options(1).setUseDaemonThread(true));
        try {
            return SettingsFile.fromJson(ConfigRetriever.create(
                            vertx, new ConfigRetrieverOptions().setScanPeriod(0).addStore(store))
                    .getConfig()
                    .toCompletionStage()
                    .toCompletableFuture()
                    .orTimeout(READ_SECONDS, SECONDS)
                    .join());
        } catch (CompletionException e) {
            throw e.getCause() instanceof IllegalArgumentException wrong
                    ? new SettingsException(String.valueOf(wrong.getMessage()))
                    : new SettingsException("cannot read the settings: " + Text.causeOf(e));
        } finally {
            vertx.close();
        }
    }
}
