package io.shardcache.node.settings;

import io.shardcache.doors.settings.SettingValue;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Expands what a shell would have expanded: {@code ${NAME}} in a settings file, and {@code ~/} before a path. */
public final class Variables {
    private static final Pattern REFERENCE = Pattern.compile("\\$(\\$?)\\{([A-Za-z_]\\w*)([^}]*)}");
    private static final String BEFORE_DEFAULT = ":-";

    private Variables() {}

    /** A second dollar sign before a reference makes it plain text. What a variable holds is not expanded again. */
    static SettingValue expand(SettingValue given, Map<String, String> environment) {
        return given.with(REFERENCE
                .matcher(given.text())
                .replaceAll(found -> Matcher.quoteReplacement(
                        found.group(1).isEmpty()
                                ? valueOf(found.group(2), found.group(3), given, environment)
                                : found.group().substring(1))));
    }

    /** The text that expands to this one. */
    static String escape(String text) {
        return text.replaceAll("\\$(?=\\{[A-Za-z_][^}]*})", "\\$\\$");
    }

    /** The path itself, unless it starts at the home directory. */
    public static String expandHome(String path, Map<String, String> environment) {
        return path.equals("~") || path.startsWith("~/")
                ? environment.getOrDefault("HOME", System.getProperty("user.home")) + path.substring(1)
                : path;
    }

    private static String valueOf(String name, String rest, SettingValue given, Map<String, String> environment) {
        String value = environment.get(name);
        if (rest.startsWith(BEFORE_DEFAULT)) {
            return value == null || value.isEmpty() ? rest.substring(BEFORE_DEFAULT.length()) : value;
        } else if (!rest.isEmpty()) {
            throw given.wrong("a variable is written ${NAME} or ${NAME:-DEFAULT}; write $${ for the plain text");
        } else if (value == null) {
            throw given.wrong("the variable " + name + " is not set; write $${" + name + "} for the plain text");
        }
        return value;
    }
}
