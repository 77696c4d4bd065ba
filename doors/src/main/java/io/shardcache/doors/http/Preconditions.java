package io.shardcache.doors.http;

import com.google.common.base.Splitter;
import io.vertx.core.MultiMap;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request's If-Match and If-None-Match. Entries keep no time of their last write, so conditions on dates are ignored. */
record Preconditions(List<String> ifMatch, List<String> ifNoneMatch) {
    private static final String ANY = "*";

    static Preconditions of(MultiMap headers) {
        return new Preconditions(listed(headers, "If-Match"), listed(headers, "If-None-Match"));
    }

    static String etagOf(long tag) {
        return '"' + HexFormat.of().toHexDigits(tag) + '"';
    }

    static HttpError failed() {
        return new HttpError(412, "Precondition Failed");
    }

    boolean isEmpty() {
        return ifMatch.isEmpty() && ifNoneMatch.isEmpty();
    }

    /** A missing key has no tag, here and in the next. */
    boolean passesIfMatch(@Nullable String etag) {
        return ifMatch.isEmpty() || (etag != null && (ifMatch.contains(ANY) || ifMatch.contains(etag)));
    }

    boolean passesIfNoneMatch(@Nullable String etag) {
        return etag == null || Collections.disjoint(ifNoneMatch, List.of(ANY, etag, "W/" + etag));
    }

    /** An empty header gives one empty tag, so that a script's unset variable does not make a write unconditional. */
    private static List<String> listed(MultiMap headers, String name) {
        return headers.getAll(name).stream()
                .flatMap(Splitter.on(',').trimResults()::splitToStream)
                .toList();
    }
}
