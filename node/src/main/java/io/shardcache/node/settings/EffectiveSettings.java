package io.shardcache.node.settings;

import com.google.common.base.Joiner;
import com.google.common.base.Strings;
import io.shardcache.protocol.text.Text;
import io.vertx.core.json.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The settings that are in force, as YAML, each with where it came from. */
public final class EffectiveSettings {
    private static final Set<Setting> HIDDEN = Set.of(Setting.SECRET, Setting.JDBC_URL, Setting.STORAGE_OPTIONS);
    private static final Pattern PLAIN = Pattern.compile("[\\w/][\\w/.,:;=+@-]*(?<!:)");
    private static final int COMMENT_COLUMN = 40;

    private EffectiveSettings() {}

    /** The launch scripts read the lines for max-memory, pid-file, daemon and user. */
    public static List<String> lines(Settings settings) {
        List<String> lines = new ArrayList<>();
        for (Setting setting : Setting.values()) {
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
        if (given != null && HIDDEN.contains(setting)) {
            boolean isOverridden = setting == Setting.SECRET && settings.overrides(Setting.SECRET_FILE, setting);
            return isOverridden ? null : "(hidden)";
        }
        String text = given == null ? setting.defaultText : given.text().strip();
        return switch (setting) {
            case NODES -> given == null ? null : Objects.toString(settings.nodes, null);
            case JOIN -> settings.join.isEmpty() ? null : Joiner.on(',').join(settings.join);
            case ME -> settings.me.toString();
            case LISTEN -> settings.listen.toString();
            case SECRET_FILE -> settings.overrides(setting, Setting.SECRET) ? text : null;
            case WORKERS -> Integer.toString(settings.workers);
            case MAX_MEMORY -> Quantities.format(settings.maxMemoryBytes);
            case HTTP -> settings.http == null ? "off" : settings.http.listen().toString();
            case JDBC_TABLE -> given == null ? null : text;
            case STORAGE -> settings.storage.name();
            case WHEN_FULL -> Spelling.normal(settings.whenFull.name());
            default -> text;
        };
    }

    private static String quoted(String value) {
        return PLAIN.matcher(value).matches() && !value.equalsIgnoreCase("null")
                ? value
                : Json.encode(Variables.escape(value));
    }
}
