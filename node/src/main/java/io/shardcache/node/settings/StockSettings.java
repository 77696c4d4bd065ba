package io.shardcache.node.settings;

import com.google.common.primitives.Longs;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.doors.settings.Spelling;
import io.shardcache.protocol.text.Text;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Says in our own settings what those of shardcached ask for. */
final class StockSettings {
    private static final String DEFAULT_HTTP = "*:4321";

    /** Those that differ from ours only in name. */
    private static final Map<StockSetting, Setting> RENAMED = Map.ofEntries(
            Map.entry(StockSetting.ME, NodeSetting.ME),
            Map.entry(StockSetting.NODES, NodeSetting.NODES),
            Map.entry(StockSetting.SECRET, NodeSetting.SECRET),
            Map.entry(StockSetting.CACHE_SIZE, NodeSetting.MAX_MEMORY),
            Map.entry(StockSetting.WORKERS, NodeSetting.WORKERS),
            Map.entry(StockSetting.PID_FILE, NodeSetting.PID_FILE),
            Map.entry(StockSetting.MIGRATE, NodeSetting.MIGRATE_TO),
            Map.entry(StockSetting.BASE_PATH, HttpSettings.HTTP_BASE_PATH),
            Map.entry(StockSetting.ADMIN_PATH, HttpSettings.HTTP_ADMIN_PATH),
            Map.entry(StockSetting.ACL, HttpSettings.HTTP_ACL),
            Map.entry(StockSetting.ACL_DEFAULT, HttpSettings.HTTP_ACL_DEFAULT),
            Map.entry(StockSetting.ACCESS_LOG, HttpSettings.HTTP_ACCESS_LOG),
            Map.entry(StockSetting.MIME_TYPES, HttpSettings.MIME_TYPES));

    /** Whether what is not given is as in shardcached: HTTP is on, and memory never evicts. */
    final boolean hasStockDefaults;

    /** These two are for the shardcached script to carry out. */
    final boolean isDaemon;

    final @Nullable String user;
    final List<String> notices = new ArrayList<>();

    /** What has not been given a meaning yet. */
    private final Map<StockSetting, SettingValue> left = new EnumMap<>(StockSetting.class);

    private final List<String> ignored = new ArrayList<>();
    private final Map<Setting, SettingValue> own;

    /** Adds to {@code own}, where no stronger source has given the setting. */
    StockSettings(
            Map<StockSetting, SettingValue> stock,
            Map<Setting, SettingValue> own,
            boolean hasStockFile,
            boolean hasScript) {
        this.own = own;
        left.putAll(stock);
        hasStockDefaults = hasStockFile || hasScript;
        SettingValue secret = stock.get(StockSetting.SECRET);
        if (secret != null && secret.layer() == SettingValue.Layer.FILE && IniFile.isQuoted(secret.text())) {
            notices.add(secret.origin() + ": the quotes are part of the secret, as they are for shardcached");
        }
        RENAMED.forEach((theirs, ours) -> take(theirs).ifPresent(given -> offer(ours, given)));
        takePositive(StockSetting.TCP_TIMEOUT, NodeSetting.TIMEOUT, "ms");
        takeLogLevel();
        takeHttp();
        takeStorage();

        boolean wantsDaemon = !take(StockSetting.FOREGROUND).isPresent() && isYes(StockSetting.DAEMON, hasScript);
        isDaemon = hasScript && wantsDaemon;
        if (hasScript || !wantsDaemon) {
            left.remove(StockSetting.DAEMON);
        }
        user = hasScript
                ? take(StockSetting.USER)
                        .map(given -> given.parse(SettingValues::notEmpty))
                        .orElse(null)
                : null;

        left.values().forEach(given -> ignored.add(given.origin()));
        if (!ignored.isEmpty()) {
            notices.add("These settings of shardcached have no effect here: " + String.join(", ", ignored));
        }
    }

    private void takeLogLevel() {
        take(StockSetting.LOG_LEVEL).ifPresent(given -> {
            long level = given.parse(StockSettings::number);
            offer(
                    NodeSetting.LOG_LEVEL,
                    given.with(level > 0 ? "debug" : level > -2 ? "info" : level == -2 ? "warn" : "error"));
        });
        take(StockSetting.VERBOSE).ifPresent(given -> offer(NodeSetting.LOG_LEVEL, given.with("debug")));
    }

    private void takeHttp() {
        boolean isOff = isYes(StockSetting.NO_HTTP, false);
        take(StockSetting.NO_HTTP)
                .filter(given -> isOff)
                .ifPresent(given -> offer(HttpSettings.HTTP, given.with("off")));
        take(StockSetting.LISTEN).or(() -> byDefault(DEFAULT_HTTP)).ifPresent(given -> offer(HttpSettings.HTTP, given));
        take(StockSetting.SSL_CERT).ifPresent(given -> {
            offer(NodeSetting.TLS_CERT, given);
            offer(NodeSetting.TLS, given.with("http"));
        });
    }

    private void takeStorage() {
        SettingValue none = take(StockSetting.NO_STORAGE).orElse(null);
        SettingValue type = none != null
                ? none.with("mem")
                : take(StockSetting.STORAGE_TYPE).or(() -> byDefault("mem")).orElse(null);
        if (type != null) {
            offer(NodeSetting.STORAGE, type.text().equalsIgnoreCase("fs") ? type.with("log") : type);
        }
        SettingValue storage = own.get(NodeSetting.STORAGE);
        String name = storage == null ? "mem" : Spelling.normal(storage.text());
        if (name.equals("mem")) {
            if (none == null && type != null) {
                offer(NodeSetting.WHEN_FULL, type.with("reject"));
            }
        } else if (name.equals("log")) {
            take(StockSetting.STORAGE_OPTIONS).ifPresent(this::takeStoragePath);
            if (type != null && !own.containsKey(NodeSetting.DATA_DIR)) {
                throw type.wrong("needs storage_path=DIR among the storage options");
            }
        } else {
            take(StockSetting.STORAGE_OPTIONS).ifPresent(given -> offer(NodeSetting.STORAGE_OPTIONS, given));
            // It ends a cached copy and never a stored value, so it shows only in front of a database.
            takePositive(StockSetting.EXPIRE_TIME, NodeSetting.CACHE_TTL, "s");
        }
    }

    private void takeStoragePath(SettingValue options) {
        options.parse(StorageSettings::pairs).forEach((name, value) -> {
            switch (Spelling.normal(name)) {
                case "storage-path" -> offer(NodeSetting.DATA_DIR, options.with(value));
                case "tmp-path", "initial-table-size", "max-table-size" -> ignored.add(options.origin() + ": " + name);
                default ->
                    throw options.wrong("unknown option " + Text.quote(name) + "; the nearest is '"
                            + Spelling.nearest(name, List.of("storage_path", "tmp_path"), known -> known) + "'");
            }
        });
    }

    /** 0 asks for the default. */
    private void takePositive(StockSetting theirs, Setting ours, String unit) {
        take(theirs)
                .filter(given -> given.parse(StockSettings::number) > 0)
                .ifPresent(given -> offer(ours, given.with(given.text().strip() + unit)));
    }

    private Optional<SettingValue> take(StockSetting setting) {
        return Optional.ofNullable(left.remove(setting));
    }

    private Optional<SettingValue> byDefault(String text) {
        return Optional.of(new SettingValue(text, "shardcached's default", SettingValue.Layer.DEFAULT))
                .filter(given -> hasStockDefaults);
    }

    private void offer(Setting setting, SettingValue given) {
        own.merge(setting, given, SettingValue::stronger);
    }

    private boolean isYes(StockSetting setting, boolean byDefault) {
        SettingValue given = left.get(setting);
        return given == null
                ? byDefault
                : given.parse(text -> switch (Spelling.normal(text)) {
                    case "yes", "true", "on", "1" -> true;
                    case "no", "false", "off", "0" -> false;
                    default -> throw new IllegalArgumentException(Text.quote(text) + " is not yes or no");
                });
    }

    private static long number(String text) {
        Long number = Longs.tryParse(text);
        if (number == null) {
            throw new IllegalArgumentException(Text.quote(text) + " is not a whole number");
        }
        return number;
    }
}
