package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import java.io.ByteArrayOutputStream;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a path names. Pages are known by the path as it was sent, so a key of the same name can be had by escaping any of
 * its characters. Dots and repeated slashes in a key mean nothing special.
 *
 * @param page null for a key
 * @param key or the name of a segment
 */
record Target(@Nullable Page page, byte[] key) {
    static final String RESERVED = "__shardcache__";

    enum Page {
        STATS("__stats__", null),
        INDEX("__index__", null),
        HEALTH("__health__", null),
        ROOT(RESERVED, STATS),
        STATUS(RESERVED + "/", STATS),
        CLUSTER(RESERVED + "/cluster", STATS),
        METRICS(RESERVED + "/metrics", STATS),
        LIVE(RESERVED + "/live", HEALTH),
        READY(RESERVED + "/ready", HEALTH),
        /** A segment's name follows. */
        SEGMENT(RESERVED + "/segments/", null);

        final String path;

        /** The stock page that shows as much. An access list from shardcached knows only that one. */
        final @Nullable Page stockTwin;

        Page(String path, @Nullable Page stockTwin) {
            this.path = path;
            this.stockTwin = stockTwin;
        }
    }

    /** Throws a refusal if the path names nothing. */
    static Target of(String path, HttpSettings settings) {
        String admin = below(settings.adminPath(), path);
        if (admin != null) {
            if (admin.startsWith(Page.SEGMENT.path)) {
                return new Target(Page.SEGMENT, decode(admin.substring(Page.SEGMENT.path.length())));
            }
            for (Page page : Page.values()) {
                if (admin.equals(page.path) || (page.stockTwin == null && admin.equals(page.path + "/"))) {
                    return new Target(page, new byte[0]);
                }
            }
            if (admin.startsWith(RESERVED + "/")) {
                throw HttpError.notFound();
            }
        }
        String key = below(settings.basePath(), path);
        if (key == null || key.isEmpty()) {
            throw HttpError.notFound();
        }
        return new Target(null, decode(key));
    }

    /** The path of a key. Nothing in it is special to a browser, to HTML or to {@link #of}. */
    static String pathOf(byte[] key, HttpSettings settings) {
        StringBuilder path = new StringBuilder(settings.basePath()).append('/');
        for (int at = 0; at < key.length; at++) {
            char next = (char) key[at];
            boolean isPlain = next < 128 && (Character.isLetterOrDigit(next) || (at > 0 && "-._~".indexOf(next) >= 0));
            path.append(
                    isPlain
                            ? String.valueOf(next)
                            : "%" + HexFormat.of().withUpperCase().toHexDigits(key[at]));
        }
        return path.toString();
    }

    /** What the access list is held against. */
    List<String> names() {
        if (page == null || page == Page.SEGMENT) {
            return List.of(new String(key, UTF_8));
        }
        return page.stockTwin == null ? List.of(page.path) : List.of(page.path, page.stockTwin.path);
    }

    /** As in shardcached, further slashes around the prefix are skipped. */
    private static @Nullable String below(String prefix, String path) {
        String single = "/" + CharMatcher.is('/').trimLeadingFrom(path);
        return single.startsWith(prefix + "/")
                ? CharMatcher.is('/').trimLeadingFrom(single.substring(prefix.length()))
                : null;
    }

    /** Into bytes, since a key need not be text. A plus stays a plus. */
    private static byte[] decode(String text) {
        ByteArrayOutputStream key = new ByteArrayOutputStream(text.length());
        for (int at = 0; at < text.length(); at++) {
            if (text.charAt(at) != '%') {
                key.write(text.charAt(at));
            } else if (at + 2 < text.length()
                    && HexFormat.isHexDigit(text.charAt(at + 1))
                    && HexFormat.isHexDigit(text.charAt(at + 2))) {
                key.write(HexFormat.fromHexDigits(text, at + 1, at + 3));
                at += 2;
            } else {
                throw new HttpError(400, "a % in the path needs two hex digits after it");
            }
        }
        return key.toByteArray();
    }
}
