package io.shardcache.doors.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.common.io.Resources;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Base64;

/** The status page as one document. Its policy names its own script and style by their hashes, so nothing else can run in it. */
final class StatusPage {
    final String html;
    final String policy;

    StatusPage() {
        String style = read("status.css");
        String script = read("charts.js") + read("status.js");
        html = read("status.html")
                .replace("<style></style>", "<style>" + style + "</style>")
                .replace("<script></script>", "<script>" + script + "</script>");
        policy =
                "default-src 'none'; connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'; style-src "
                        + hashOf(style) + "; script-src " + hashOf(script);
    }

    private static String read(String name) {
        try {
            // A browser hashes the text after it has unified the line ends.
            return Resources.toString(Resources.getResource(StatusPage.class, name), UTF_8)
                    .replace("\r\n", "\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String hashOf(String text) {
        return "'sha256-"
                + Base64.getEncoder()
                        .encodeToString(Hashing.sha256().hashString(text, UTF_8).asBytes()) + "'";
    }
}
