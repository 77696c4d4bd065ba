package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import io.shardcache.doors.http.AccessRule;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.Spelling;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a settings file of shardcached. No complaint quotes a whole line, which may hold the secret. */
final class IniFile {
    private static final Pattern COMMENT = Pattern.compile("(^|\\h)[;#].*", Pattern.DOTALL);
    /** A line up to the end of a quoted value, in which no comment can start. */
    private static final Pattern QUOTED =
            Pattern.compile("([^=:;#]*[=:]\\h*(?:\"[^\"]*\"|'[^']*'))(?:\\h+[;#].*|\\h*)");

    private static final Pattern SECTION = Pattern.compile("\\[([^\\]=]*)]");
    private static final Pattern FIRST_LINE = Pattern.compile("\\[[\\w -]+]?|[\\w-]+\\h*=.*");
    private static final Pattern NAME = Pattern.compile("[\\w-]+");
    private static final List<StockSetting> IN_FILES = Arrays.stream(StockSetting.values())
            .filter(setting -> !setting.section.isEmpty())
            .toList();

    private final Map<StockSetting, SettingValue> settings = new EnumMap<>(StockSetting.class);
    private @Nullable StockSetting section;

    private IniFile() {}

    static boolean isOne(String content) {
        return content.lines()
                .map(IniFile::withoutComment)
                .filter(line -> !line.isEmpty())
                .limit(1)
                .anyMatch(FIRST_LINE.asMatchPredicate());
    }

    static Map<StockSetting, SettingValue> parse(String fileName, String content) {
        IniFile file = new IniFile();
        int number = 0;
        for (String line : Splitter.on('\n').split(content)) {
            SettingValue given =
                    new SettingValue(withoutComment(line), fileName + ":" + ++number, SettingValue.Layer.FILE);
            if (!given.text().isEmpty()) {
                file.take(given);
            }
        }
        return file.settings;
    }

    private static String withoutComment(String line) {
        Matcher quoted = QUOTED.matcher(line);
        return TextFiles.trim(
                quoted.matches()
                                && !TextFiles.trim(line)
                                        .toLowerCase(Locale.ROOT)
                                        .startsWith(StockSetting.SECRET.key)
                        ? quoted.group(1)
                        : COMMENT.matcher(line).replaceFirst(""));
    }

    static boolean isQuoted(String value) {
        return value.matches("\"[^\"]*\"|'[^']*'");
    }

    private void take(SettingValue line) {
        Matcher header = SECTION.matcher(line.text());
        if (header.matches()) {
            section = line.parse(unused -> sectionNamed(header.group(1)));
            return;
        }
        // The pattern of a rule may hold either sign, and its value never holds the first.
        int sign = section == StockSetting.ACL
                ? line.text().lastIndexOf('=')
                : CharMatcher.anyOf("=:").indexIn(line.text());
        // A name with other characters is a line without its sign, and the rest of that may be the secret.
        if (sign < 1
                || (section != null
                        && !section.key.isEmpty()
                        && !NAME.matcher(TextFiles.trim(line.text().substring(0, sign)))
                                .matches())) {
            throw line.wrong("expected [section] or name = value");
        } else if (section == null) {
            throw line.wrong("expected a [section] before the first setting");
        }
        String name = TextFiles.trim(line.text().substring(0, sign));
        String value = TextFiles.trim(line.text().substring(sign + 1));
        // To shardcached, and so to its clients, the quotes are part of the secret.
        if (isQuoted(value) && !name.equalsIgnoreCase(StockSetting.SECRET.key)) {
            value = value.substring(1, value.length() - 1);
        }
        if (name.equalsIgnoreCase(StockSetting.SECRET.key)
                && section.key.isEmpty()
                && !value.matches("(?i)(allow|deny) *:.*")) {
            throw line.wrong("the secret belongs in [" + StockSetting.SECRET.section + "]");
        }
        switch (section) {
            case NODES -> addItem(section, line.with(name + ":" + value), ",", NodeList::parse);
            case ACL -> addItem(section, line.with(name + " = " + value), "\n", AccessRule::parse);
            case MIME_TYPES -> addItem(section, line.with(name + "=" + value), ",", HttpSettings::mimeTypes);
            default -> put(settingNamed(section.section, name, line), value, line);
        }
    }

    /** As in shardcached, the last of two lines wins, and an empty value is none. An empty secret may be one that starts like a comment, and is refused later. */
    private void put(StockSetting setting, String value, SettingValue line) {
        if (value.isEmpty() && setting != StockSetting.SECRET) {
            settings.remove(setting);
        } else {
            settings.put(setting, new SettingValue(value, line.origin() + ": " + setting.key, line.layer()));
        }
    }

    /** Each item is checked by itself, so that an error names its line, unless it has a variable. */
    private void addItem(StockSetting list, SettingValue item, String separator, Function<String, ?> check) {
        if (!item.text().contains("${")) {
            Object unused = item.parse(check);
        }
        SettingValue earlier = settings.get(list);
        settings.put(
                list,
                earlier == null
                        ? new SettingValue(item.text(), item.origin() + ": [" + list.section + "]", item.layer())
                        : earlier.with(earlier.text() + separator + item.text()));
    }

    /** Gives any setting of the section. */
    private static StockSetting sectionNamed(String name) {
        StockSetting nearest = Spelling.nearest(name, IN_FILES, setting -> setting.section);
        checkArgument(
                nearest.section.equals(Spelling.normal(name)),
                "unknown section %s; the nearest is [%s]",
                Text.quote(name),
                nearest.section);
        return nearest;
    }

    private static StockSetting settingNamed(String section, String name, SettingValue line) {
        List<StockSetting> ownFirst = IN_FILES.stream()
                .filter(setting -> !setting.key.isEmpty())
                .sorted(Comparator.comparing(setting -> !setting.section.equals(section)))
                .toList();
        StockSetting nearest = Spelling.nearest(name, ownFirst, setting -> setting.key);
        if (!nearest.section.equals(section) || !Spelling.normal(nearest.key).equals(Spelling.normal(name))) {
            throw line.wrong("unknown setting " + Text.quote(name) + " in [" + section + "]; the nearest is '"
                    + nearest.key + "'" + (nearest.section.equals(section) ? "" : " in [" + nearest.section + "]"));
        }
        return nearest;
    }
}
