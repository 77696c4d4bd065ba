package io.shardcache.doors.http;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import io.shardcache.doors.settings.Network;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.protocol.text.Text;
import java.net.InetAddress;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One line of the HTTP door's access list. RE2 matches in linear time, so no key can keep an event loop busy.
 *
 * @param clients null for all
 */
public record AccessRule(
        Pattern keys,
        boolean allows,
        String method,
        @Nullable Network clients) {
    private static final String ANY = "*";
    private static final List<String> METHODS = List.of("GET", "PUT", "DELETE", "POST", ANY);

    /** RE2/J never finishes folding the case of these old Cyrillic letters, so it must not meet them in a key or a pattern. */
    private static final CharMatcher UNFOLDABLE = CharMatcher.inRange('\u1c80', '\u1c88');

    private static final String MAY_SPAN_UNFOLDABLE = "(?s).*(\\\\x\\{|[\\x00-\\u1c88]-\\\\?[^\\x00-\\u1c7f]).*";

    enum Action {
        ALLOW,
        DENY
    }

    public static AccessRule parse(String line) {
        int sign = line.lastIndexOf('=');
        List<String> parts = Splitter.on(':').trimResults().limit(3).splitToList(line.substring(sign + 1));
        checkArgument(sign > 0 && parts.size() == 3, "%s is not REGEX = allow|deny:METHOD|*:CIDR|*", Text.quote(line));
        String method = parts.get(1).toUpperCase(Locale.ROOT);
        checkArgument(
                METHODS.contains(method), "%s is not one of %s", Text.quote(parts.get(1)), String.join(", ", METHODS));
        return new AccessRule(
                compile(line.substring(0, sign).strip()),
                Quantities.choice(parts.get(0), Action.class) == Action.ALLOW,
                method,
                parts.get(2).equals(ANY) ? null : Network.parse(parts.get(2)));
    }

    /** Letter case is ignored, as in shardcached, and a line break in a key hides nothing from a dot. */
    private static Pattern compile(String regex) {
        // POSIX libraries read \< and the like as word bounds, and RE2 as plain characters: a rule would silently
        // lapse.
        checkArgument(!regex.matches(".*\\\\[<>`'].*"), "%s: write \\b, ^ or $ for a bound", Text.quote(regex));
        checkArgument(
                UNFOLDABLE.matchesNoneOf(regex) && !regex.matches(MAY_SPAN_UNFOLDABLE),
                "%s: \\x{...}, and U+1C80 to U+1C88 or a range across them, are not supported",
                Text.quote(regex));
        try {
            return Pattern.compile(regex, Pattern.CASE_INSENSITIVE | Pattern.DOTALL);
        } catch (PatternSyntaxException e) {
            throw new IllegalArgumentException(
                    Text.quote(regex) + " is not a regular expression: " + e.getDescription(), e);
        }
    }

    boolean matches(String requested, List<String> names, InetAddress client) {
        return (method.equals(ANY) || method.equals(requested))
                && (clients == null || clients.contains(client))
                && names.stream()
                        .anyMatch(name -> keys.matcher(UNFOLDABLE.replaceFrom(name, '\ufffd'))
                                .find());
    }
}
