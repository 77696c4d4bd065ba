package io.shardcache.node.settings;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
    private static final Pattern PATH = Pattern.compile("[\\w.~!$&'()*+,=:@/-]*");
    private static final Pattern MIME_TYPE = Pattern.compile("[\\w.+-]+/[\\w.+-]+( *;[ -~]*)?");

    /** Null if the door is off. Its settings are checked all the same. */
    static @Nullable HttpSettings of(Settings all) {
        String basePath =
                all.optional(Setting.HTTP_BASE_PATH, HttpSettings::path).orElse("");
        String adminPath = all.optional(Setting.HTTP_ADMIN_PATH, HttpSettings::path)
                .filter(path -> !path.isEmpty())
                .orElse(basePath);
        AccessList access = new AccessList(all);
        Map<String, String> mimeTypes =
                all.optional(Setting.MIME_TYPES, HttpSettings::mimeTypes).orElse(Map.of());
        Path accessLog = all.optional(Setting.HTTP_ACCESS_LOG, Settings::path).orElse(null);
        return all.doorAddress(Setting.HTTP)
                .map(listen -> new HttpSettings(listen, basePath, adminPath, access, mimeTypes, accessLog))
                .orElse(null);
    }

    static Map<String, String> mimeTypes(String text) {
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
