package io.shardcache.doors.http;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValues;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The HTTP door's settings.
 *
 * @param basePath empty, or with a slash before it and none after; so is the next
 * @param mimeTypes by extension in lower case
 */
public record HttpSettings(
        Address listen,
        String basePath,
        String adminPath,
        AccessList access,
        Map<String, String> mimeTypes,
        @Nullable Path accessLog) {
    private static final Setting.Table TABLE = new Setting.Table();

    public static final Setting HTTP =
            TABLE.add("http", "HOST:PORT", null, "Serve keys, metrics and the status page over HTTP here.");
    public static final Setting HTTP_BASE_PATH =
            TABLE.add("http-base-path", "PATH", null, "What comes before the key in a URL.");
    public static final Setting HTTP_ADMIN_PATH = TABLE.add(
            "http-admin-path", "PATH", null, "What comes before the pages and metrics. The default is the base path.");
    public static final Setting HTTP_ACL = TABLE.add(
            "http-acl",
            "RULE",
            null,
            "REGEX = allow|deny:METHOD|*:CIDR|*. May be repeated; the last that matches wins.",
            Setting.Kind.LINES);
    public static final Setting HTTP_ACL_DEFAULT =
            TABLE.add("http-acl-default", "allow|deny", "allow", "For a request that no rule matches.");
    public static final Setting HTTP_ACCESS_LOG =
            TABLE.add("http-access-log", "FILE", null, "Append a line for each HTTP request.");
    public static final Setting MIME_TYPES =
            TABLE.add("mime-types", "EXT=TYPE,...", null, "Content types beyond the usual ones.", Setting.Kind.PAIRS);

    static final List<Setting> ALL = TABLE.all();

    private static final Pattern PATH = Pattern.compile("[\\w.~!$&'()*+,=:@/-]*");
    private static final Pattern MIME_TYPE = Pattern.compile("[\\w.+-]+/[\\w.+-]+( *;[ -~]*)?");

    /** Empty if the door is off. Its settings are checked all the same. */
    static Optional<HttpSettings> of(SettingValues all) {
        String basePath = all.optional(HTTP_BASE_PATH, HttpSettings::path).orElse("");
        String adminPath = all.optional(HTTP_ADMIN_PATH, HttpSettings::path)
                .filter(path -> !path.isEmpty())
                .orElse(basePath);
        AccessList access = new AccessList(all);
        Map<String, String> mimeTypes =
                all.optional(MIME_TYPES, HttpSettings::mimeTypes).orElse(Map.of());
        Path accessLog = all.optional(HTTP_ACCESS_LOG, SettingValues::path).orElse(null);
        return all.doorAddress(HTTP)
                .map(listen -> new HttpSettings(listen, basePath, adminPath, access, mimeTypes, accessLog));
    }

    public static Map<String, String> mimeTypes(String text) {
        Map<String, String> types = new HashMap<>();
        for (String pair : Splitter.on(',').trimResults().omitEmptyStrings().split(text)) {
            List<String> parts = Splitter.on('=').trimResults().limit(2).splitToList(pair);
            checkArgument(
                    parts.size() == 2 && MIME_TYPE.matcher(parts.get(1)).matches(),
                    "%s is not EXTENSION=TYPE/SUBTYPE",
                    Text.quote(pair));
            types.put(CharMatcher.is('.').trimLeadingFrom(parts.get(0)).toLowerCase(Locale.ROOT), parts.get(1));
        }
        return Map.copyOf(types);
    }

    private static String path(String text) {
        checkArgument(
                PATH.matcher(text).matches(), "%s has a character that a URL would have to escape", Text.quote(text));
        String inner = CharMatcher.is('/').trimFrom(text);
        return inner.isEmpty() ? "" : "/" + inner;
    }
}
