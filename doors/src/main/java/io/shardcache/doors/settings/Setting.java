package io.shardcache.doors.settings;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One setting. Its key serves as flag, as name in the file and, with SHC_ before it, as variable.
 *
 * @param key as users write it, such as {@code max-memory}
 */
public record Setting(
        String key, String valueLabel, @Nullable String defaultText, String description, Kind kind) {
    /** What sets the value apart from one plain text. */
    public enum Kind {
        PLAIN,
        /** It is never shown. */
        SECRET,
        /** Items with commas between, which a file may give as a list. */
        LIST,
        /** Items on a line each, which a file may give as a list and the command line as repeated flags. */
        LINES,
        /** As a list, of items NAME=VALUE, which a file may give as a map. */
        PAIRS,
        /** As a list, of shards, which a file may give as a map from their labels. */
        SHARDS
    }

    /** Gathers the settings of one class, in the order of their declaration. */
    public static final class Table {
        private final List<Setting> all = new ArrayList<>();

        public Setting add(String key, String valueLabel, @Nullable String defaultText, String description) {
            return add(key, valueLabel, defaultText, description, Kind.PLAIN);
        }

        public Setting add(String key, String valueLabel, @Nullable String defaultText, String description, Kind kind) {
            Setting setting = new Setting(key, valueLabel, defaultText, description, kind);
            all.add(setting);
            return setting;
        }

        public List<Setting> all() {
            return List.copyOf(all);
        }
    }

    /** The node list goes by the name that stock clients gave it. */
    public String variable() {
        return key.equals("nodes")
                ? "SHC_HOSTS"
                : "SHC_" + key.toUpperCase(Locale.ROOT).replace('-', '_');
    }

    public boolean isPath() {
        return valueLabel.equals("FILE") || valueLabel.equals("DIR");
    }
}
