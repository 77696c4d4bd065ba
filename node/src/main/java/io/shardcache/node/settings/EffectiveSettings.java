package io.shardcache.node.settings;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Joiner;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableBiMap;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.Spelling;
import io.shardcache.doors.shardcache.Keyring;
import io.shardcache.protocol.text.Text;
import io.vertx.core.json.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The settings that are in force, as YAML, each with where it came from. */
public final class EffectiveSettings {

    private static final Pattern PLAIN = Pattern.compile("[\\w/][\\w/.,:;=+@-]*(?<!:)");
    private static final int COMMENT_COLUMN = 40;

    private static final ImmutableBiMap<Setting, Setting> SECRET_FILES = ImmutableBiMap.<Setting, Setting>builder()
            .putAll(Keyring.FILES)
            .put(RedisSettings.PASSWORD, RedisSettings.PASSWORD_FILE)
            .buildOrThrow();

    private EffectiveSettings() {}

    /** The launch scripts read the lines for max-memory, pid-file, daemon and user. */
    public static List<String> lines(Settings settings) {
        List<String> lines = new ArrayList<>();
        for (Setting setting : NodeSetting.ALL) {
            SettingValue given = settings.given(setting);
            String value = valueOf(setting, given, settings);
            if (value != null) {
                lines.add(Strings.padEnd(setting.key() + ": " + quoted(value), COMMENT_COLUMN, ' ') + " # "
                        + (given == null ? "default" : given.origin()));
            }
        }
        if (settings.stock.isDaemon) {
            lines.add("# daemon: yes");
        }
        if (settings.stock.user != null) {
            lines.add("# user: " + Text.escape(settings.stock.user));
        }
        return lines;
    }

    private static @Nullable String valueOf(Setting setting, @Nullable SettingValue given, Settings settings) {
        if (given != null && setting.kind() == Setting.Kind.SECRET) {
            Setting file = SECRET_FILES.get(setting);
            boolean isOverridden = file != null && settings.overrides(file, setting);
            return isOverridden ? null : "(hidden)";
        }
        String text = given == null ? setting.defaultText() : given.text().strip();
        Setting secret = SECRET_FILES.inverse().get(setting);
        if (secret != null) {
            return settings.overrides(setting, secret) ? text : null;
        }
        return switch (setting.key()) {
            case "nodes" -> given == null ? null : Objects.toString(settings.nodes, null);
            case "join" -> settings.join.isEmpty() ? null : Joiner.on(',').join(settings.join);
            case "me" -> settings.me.toString();
            case "listen" -> settings.listen.toString();

            case "workers" -> Integer.toString(settings.workers);
            case "max-memory" -> Quantities.format(settings.maxMemoryBytes);
            case "http" ->
                settings.doors.containsKey(setting.key())
                        ? requireNonNull(settings.doors.get(setting.key()))
                                .address()
                                .toString()
                        : "off";
            case "jdbc-table" -> given == null ? null : text;
            case "storage" -> settings.storage.name();
            case "when-full" -> Spelling.normal(settings.whenFull.name());
            default -> text;
        };
    }

    private static String quoted(String value) {
        return PLAIN.matcher(value).matches() && !value.equalsIgnoreCase("null")
                ? value
                : Json.encode(Variables.escape(value));
    }
}
