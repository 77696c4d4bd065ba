package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import io.shardcache.store.jdbc.Database;
import io.shardcache.store.jdbc.QueryStorage;
import io.shardcache.store.jdbc.TableStorage;
import io.shardcache.store.log.LogOptions;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageProvider;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a node keeps its entries, and how to open that.
 *
 * @param name mem, log, jdbc, or that of a user's provider
 */
public record StorageSettings(
        String name, @Nullable LogOptions log, @Nullable Callable<Storage> backing, long cacheMillis) {
    /** Within the data directory. */
    public static final String LOG_DIRECTORY = "log";

    private static final String SQLITE_FILE = "entries.sqlite";

    private enum Sync {
        EVERYSEC,
        ALWAYS
    }

    private enum JdbcScope {
        OWN,
        SHARED
    }

    static StorageSettings of(Settings all) {
        Map<String, StorageProvider> providers = new TreeMap<>();
        ServiceLoader.load(StorageProvider.class)
                .forEach(provider -> providers.put(provider.name().toLowerCase(Locale.ROOT), provider));
        List<String> names = Stream.concat(Stream.of("mem", "log", "jdbc"), providers.keySet().stream())
                .toList();
        String name = all.value(NodeSetting.STORAGE, text -> {
            checkArgument(
                    names.contains(text.toLowerCase(Locale.ROOT)),
                    "%s is not one of %s",
                    Text.quote(text),
                    String.join(", ", names));
            return text.toLowerCase(Locale.ROOT);
        });
        boolean isBuiltIn = names.indexOf(name) < 3;
        boolean syncsAlways = all.choice(NodeSetting.SYNC, Sync.class) == Sync.ALWAYS;
        all.refuseIf(syncsAlways && !name.equals("log"), NodeSetting.SYNC, "needs --storage log");
        for (Setting setting :
                List.of(NodeSetting.JDBC_URL, NodeSetting.JDBC_SCOPE, NodeSetting.JDBC_TABLE, NodeSetting.JDBC_QUERY)) {
            all.refuseIf(!name.equals("jdbc"), setting, "needs --storage jdbc");
        }
        all.refuseIf(isBuiltIn, NodeSetting.STORAGE_OPTIONS, "is only for a storage of your own");
        all.refuseIf(
                name.equals("mem") || name.equals("log"),
                NodeSetting.CACHE_TTL,
                "is only for a database, or a storage of your own");
        long cacheMillis = all.optional(NodeSetting.CACHE_TTL, Quantities::time)
                .orElse(Duration.ZERO)
                .toMillis();
        if (!isBuiltIn) {
            Map<String, String> options = all.optional(NodeSetting.STORAGE_OPTIONS, StorageSettings::pairs)
                    .orElse(Map.of());
            return new StorageSettings(
                    name, null, () -> requireNonNull(providers.get(name)).open(options), cacheMillis);
        } else if (name.equals("log")) {
            all.refuseIf(all.dataDirectory == null, NodeSetting.STORAGE, "the log needs --data-dir");
            return new StorageSettings(
                    name,
                    LogOptions.of(requireNonNull(all.dataDirectory).resolve(LOG_DIRECTORY), syncsAlways),
                    null,
                    0);
        }
        return new StorageSettings(name, null, name.equals("jdbc") ? jdbc(all) : null, cacheMillis);
    }

    boolean isInMemory() {
        return log == null && backing == null;
    }

    /** Entries that the data directory holds for another storage would fall behind unnoticed, and be served at a later start. */
    public void checkNoneIsIgnored(Path dataDirectory) {
        Map.of("log", LOG_DIRECTORY, "jdbc", SQLITE_FILE).forEach((kind, file) -> {
            if (!name.equals(kind) && Files.exists(dataDirectory.resolve(file))) {
                throw new SettingsException(TextFiles.name(dataDirectory.resolve(file)) + " holds "
                        + (kind.equals("log") ? "a log" : "a database") + "; give --storage " + kind
                        + ", or remove it");
            }
        });
    }

    private static Callable<Storage> jdbc(Settings all) {
        Optional<String> given = all.optional(NodeSetting.JDBC_URL, text -> {
            checkArgument(text.startsWith("jdbc:"), "must start with jdbc:");
            return text;
        });
        Optional<String> query = all.optional(NodeSetting.JDBC_QUERY, text -> text);
        Optional<JdbcScope> scope =
                all.optional(NodeSetting.JDBC_SCOPE, text -> Quantities.choice(text, JdbcScope.class));
        String table = all.value(NodeSetting.JDBC_TABLE, TableStorage::checkName);
        if (given.isEmpty()) {
            all.refuseIf(all.dataDirectory == null, NodeSetting.STORAGE, "needs --data-dir or --jdbc-url");
            all.refuseIf(true, NodeSetting.JDBC_QUERY, "needs --jdbc-url");
            all.refuseIf(scope.equals(Optional.of(JdbcScope.SHARED)), NodeSetting.JDBC_SCOPE, "needs --jdbc-url");
        }
        // A wrong guess would lose entries, either way.
        all.refuseIf(
                query.isEmpty() && scope.isEmpty(),
                NodeSetting.JDBC_URL,
                "needs --jdbc-scope: shared if all nodes use this table, or own if each has another");
        all.refuseIf(query.isPresent(), NodeSetting.JDBC_TABLE, "cannot be used together with --jdbc-query");
        all.refuseIf(query.isPresent(), NodeSetting.JDBC_SCOPE, "cannot be used together with --jdbc-query");
        // As a URI, so that no character of the path is taken for an option.
        String url = given.orElseGet(() -> "jdbc:sqlite:"
                + requireNonNull(all.dataDirectory).resolve(SQLITE_FILE).toUri());
        Storage.Scope sharing = scope.equals(Optional.of(JdbcScope.SHARED)) ? Storage.Scope.SHARED : Storage.Scope.OWN;
        return () -> query.isPresent()
                ? new QueryStorage(new Database(url), query.get())
                : new TableStorage(new Database(url), table, sharing);
    }

    /** The complaint quotes nothing, since an option may be a password. */
    static Map<String, String> pairs(String text) {
        try {
            return Splitter.on(',')
                    .trimResults()
                    .omitEmptyStrings()
                    .withKeyValueSeparator(Splitter.on('=').trimResults().limit(2))
                    .split(text);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("must be NAME=VALUE,... with no name twice");
        }
    }
}
