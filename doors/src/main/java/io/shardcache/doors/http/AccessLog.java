package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.protocol.text.Text;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A line for each request, in the combined log format. Whatever a client sent stays within its field. */
public final class AccessLog {
    /** The logger that gets the lines, at the level INFO. */
    public static final String NAME = "io.shardcache.access";

    private static final Logger LOG = LoggerFactory.getLogger(NAME);
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("dd/MMM/yyyy:HH:mm:ss Z", Locale.US).withZone(ZoneOffset.UTC);

    private AccessLog() {}

    static void write(HttpServerRequest request, Instant now) {
        String version = request.version() == HttpVersion.HTTP_1_0 ? "HTTP/1.0" : "HTTP/1.1";
        LOG.info(
                "{} - - [{}] {} {} {} {} {}",
                request.remoteAddress().hostAddress(),
                TIME.format(now),
                field(request.method() + " " + request.uri() + " " + version),
                request.response().getStatusCode(),
                request.response().bytesWritten(),
                field(request.getHeader("Referer")),
                field(request.getHeader("User-Agent")));
    }

    private static String field(@Nullable String text) {
        return '"'
                + Text.escape(requireNonNullElse(text, "-").getBytes(ISO_8859_1))
                        .replace("\"", "\\x22")
                + '"';
    }
}
