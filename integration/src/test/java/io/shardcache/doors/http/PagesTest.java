package io.shardcache.doors.http;

import static io.shardcache.testing.HttpCaller.header;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.Ports;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class PagesTest {
    private static final String LABEL = "<i>\"&";
    private static final String SECRET = "topsecret";
    private static final List<String> PAGES = List.of(
            "/__stats__",
            "/__stats__?nohtml=1",
            "/__index__",
            "/__index__?nohtml=1",
            "/__health__",
            "/__shardcache__/",
            "/__shardcache__/cluster",
            "/__shardcache__/metrics");

    @AutoClose
    private final TestCluster cluster = new TestCluster(LABEL).with(NodeSetting.SECRET, SECRET);

    private final HttpCaller http = cluster.http(LABEL);

    @Test
    void theStockPagesComeAsLines() throws IOException {
        cluster.start();
        List<byte[]> keys = IntStream.range(0, 20_000)
                .mapToObj(number -> RawConnection.bytes("key;" + number))
                .toList();
        cluster.client(cluster.nodeList())
                .blocking()
                .setMulti(keys, Collections.nCopies(keys.size(), new byte[3]), Duration.ofDays(1));

        assertThat(http.get("/__health__?nohtml=1").body()).isEqualTo("OK");
        assertThat(http.get("/__stats__?nohtml=1").body())
                .containsPattern("active_http_requests;[12]\r\n")
                .contains("num_nodes;1\r\n", "\r\nsets;20000\r\n", "node::" + LABEL + ";" + cluster.address(LABEL));
        String index = http.get("/__index__?nohtml=1").body();
        assertThat(index.lines().sorted())
                .containsExactlyElementsOf(keys.stream()
                        .map(key -> new String(key, UTF_8) + ";3")
                        .sorted()
                        .toList());
        assertThat(http.converse("GET /__index__?nohtml=1 HTTP/1.0\r\nConnection: keep-alive\r\n\r\n"))
                .endsWith("\r\n\r\n" + index);
        assertThat(http.get("/__index__").body()).containsOnlyOnce("<table>").endsWith("</html>\n");
    }

    @Test
    void aKeyStaysTextOnEveryPageHeaderAndLog() throws Exception {
        Logger root = (Logger) LoggerFactory.getLogger("io.shardcache");
        ListAppender<ILoggingEvent> log = new ListAppender<>();
        log.list = new CopyOnWriteArrayList<>();
        log.start();
        root.addAppender(log);
        root.setLevel(Level.DEBUG);
        cluster.closeLater(() -> {
            root.setLevel(null);
            root.detachAppender(log);
        });
        cluster.with(HttpSettings.HTTP_ACCESS_LOG, "unused").start();

        for (String path : List.of(
                "/%3Cscript%3Ealert(1)%3C/script%3E", "/line%0D%0AX-Forged:%201;2%0A.html", "/%22onclick=%22x")) {
            assertThat(http.put(path, "v").statusCode()).isEqualTo(200);
            assertThat(http.get(path).headers().map().toString())
                    .doesNotContainIgnoringCase("forged")
                    .doesNotContain("script>");
        }
        assertThat(http.put("/k?ttl=%0AX-Forged", "v").body()).hasLineCount(1);
        http.converse("GET /\"<script> HTTP/1.0\r\nUser-Agent: \" 200 \"\u00ff\r\n\r\n");

        for (String page : PAGES) {
            HttpResponse<String> response = http.get(page);
            assertThat(response.statusCode()).isEqualTo(200);
            assertThat(response.body()).doesNotContain("\nX-Forged", SECRET);
            assertThat(header(response, "X-Content-Type-Options")).isEqualTo("nosniff");
            if (header(response, "Content-Type").startsWith("text/html")) {
                assertThat(response.body()).doesNotContain("<script>alert", "\"onclick", "<i>");
            }
        }
        assertThat(http.get("/__index__").body()).contains(">&lt;script&gt;alert(1)&lt;/script&gt;</a>");
        assertThat(http.get("/__index__?nohtml=1").body())
                .hasLineCount(3)
                .contains("line\\x0d\\x0aX-Forged: 1;2\\x0a.html;1\r\n");
        assertThat(http.get("/__shardcache__/metrics").body()).doesNotContain("alert", "onclick");
        assertThat(log.list.stream().map(ILoggingEvent::getFormattedMessage))
                .anyMatch(
                        line -> line.matches(
                                "127\\.0\\.0\\.1 - - \\[15/Jan/2027:08:00:00 \\+0000] \"PUT /line%0D\\S+ HTTP/1.1\" 200 0 \"-\" \"Java.*\""))
                .anyMatch(line -> line.endsWith("\"\\x22 200 \\x22\\xff\""))
                .noneMatch(line -> line.contains(SECRET) || line.chars().anyMatch(Character::isISOControl));
    }

    @Test
    void aNodeThatHasNotJoinedIsAliveAndNotReady() throws IOException {
        try (ShardcacheNode node = ShardcacheNode.builder()
                .me(Ports.freeAddress())
                .set("join", Ports.freeAddress())
                .set("http", http.address())
                .start()) {
            assertThat(http.get("/__shardcache__/live").statusCode()).isEqualTo(200);
            assertThat(Stream.of("/__shardcache__/ready", "/__health__", "/__shardcache__/cluster")
                            .map(http::get))
                    .allMatch(response ->
                            response.statusCode() == 503 && response.body().contains("not joined"));
        }
    }
}
