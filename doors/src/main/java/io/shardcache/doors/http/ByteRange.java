package io.shardcache.doors.http;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Strings;
import com.google.common.primitives.Longs;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The one range that a request asks for.
 *
 * @param first negative to count from the end
 * @param last inclusive, and maybe past the end
 */
record ByteRange(long first, long last) {
    static final ByteRange ALL = new ByteRange(0, Integer.MAX_VALUE);

    private static final Pattern ONE = Pattern.compile("bytes=([0-9]*)-([0-9]*)", Pattern.CASE_INSENSITIVE);

    /** Null for no header, a malformed one or several ranges: HTTP lets the whole value answer those. */
    static @Nullable ByteRange parse(@Nullable String header) {
        Matcher bounds = ONE.matcher(Strings.nullToEmpty(header).strip());
        if (!bounds.matches() || (bounds.group(1).isEmpty() && bounds.group(2).isEmpty())) {
            return null;
        }
        if (bounds.group(1).isEmpty()) {
            long suffix = number(bounds.group(2));
            return new ByteRange(suffix == 0 ? ALL.last : -suffix, ALL.last);
        }
        long first = number(bounds.group(1));
        long last = bounds.group(2).isEmpty() ? ALL.last : number(bounds.group(2));
        return first <= last ? new ByteRange(first, last) : null;
    }

    /** The part of a value of this size. Its length is 0 or less if there is none. */
    ByteRange within(long size) {
        return new ByteRange(first < 0 ? Math.max(0, size + first) : first, Math.min(last, size - 1));
    }

    long length() {
        return last - first + 1;
    }

    private static long number(String digits) {
        return Math.min(ALL.last, requireNonNullElse(Longs.tryParse(digits), ALL.last));
    }
}
