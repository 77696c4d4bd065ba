package io.shardcache.doors.http;

import static io.shardcache.testing.HttpCaller.header;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.client.BlockingClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.TestCluster;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two shards, called through the door of one. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class HttpKeysTest {
    private static final int MAX_VALUE_BYTES = 1 << 20;

    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    private final HttpCaller http = cluster.http("a");
    private final AtomicInteger keysUsed = new AtomicInteger();
    private BlockingClient client;

    @BeforeAll
    void start() throws IOException {
        cluster.with(NodeSetting.MAX_VALUE_SIZE, "1m")
                .with(NodeSetting.SECRET, "topsecret")
                .with(HttpSettings.MIME_TYPES, "tar.gz=application/x-tarball,.TXT=text/x-own")
                .start();
        client = cluster.client(cluster.nodeList()).blocking();
    }

    private String newPathOf(String owner) {
        int number = keysUsed.getAndIncrement();
        return "/" + cluster.keysOf(owner, number + 1).get(number);
    }

    private static String noise(int bytes) {
        byte[] value = new byte[bytes];
        new Random(bytes).nextBytes(value);
        return new String(value, ISO_8859_1);
    }

    @ParameterizedTest
    @CsvSource({"a, 0", "a, 5", "b, 5", "a, 32769", "b, 1048576"})
    void aValueIsStoredReadAndDeleted(String owner, int size) {
        String path = newPathOf(owner);
        assertThat(http.get(path).statusCode()).isEqualTo(404);

        HttpResponse<String> put = http.put(path, noise(size));
        HttpResponse<String> got = http.get(path);
        HttpResponse<String> head = http.call("HEAD", path);

        assertThat(List.of(put, got, head))
                .allMatch(response ->
                        response.statusCode() == 200 && header(response, "ETag").equals(header(put, "ETag")));
        assertThat(got.body()).isEqualTo(noise(size));
        assertThat(header(head, "Content-Length")).isEqualTo(Integer.toString(size));
        assertThat(client.get(path.substring(1).getBytes(UTF_8)).orElseThrow())
                .isEqualTo(noise(size).getBytes(ISO_8859_1));
        assertThat(http.call("DELETE", path).statusCode()).isEqualTo(200);
        assertThat(http.call("HEAD", path).statusCode()).isEqualTo(404);
        assertThat(http.call("DELETE", path).statusCode()).isEqualTo(200);
    }

    @ParameterizedTest
    @CsvSource({
        "/dir/sub//file/, dir/sub//file/",
        "/up/../and/./down, up/../and/./down",
        "/a+b%20c%2Fd%3F?query=1, a+b c/d?",
        "//slashes, slashes",
        "/%2Fslash, /slash",
        "/%ff%80x, \u00ff\u0080x",
        "/%5F_stats__, __stats__",
        "/%5F_shardcache__/metrics, __shardcache__/metrics",
        "/__stats__/more, __stats__/more"
    })
    void theKeyIsTheDecodedRestOfThePath(String path, String key) {
        assertThat(http.put(path, path).statusCode()).isEqualTo(200);

        assertThat(client.get(key.getBytes(ISO_8859_1)).orElseThrow())
                .asString()
                .isEqualTo(path);
        assertThat(http.get(path).body()).isEqualTo(path);
    }

    @ParameterizedTest
    @CsvSource({
        "v1.2/page.HTML, text/html",
        "x.tar.gz, application/x-tarball",
        "x.txt, text/x-own",
        "x.png/bare, application/octet-stream"
    })
    void theExtensionGivesTheTypeAndAStoredPageIsSandboxed(String key, String type) {
        client.set(key, "v");

        HttpResponse<String> response = http.get("/" + key);

        assertThat(header(response, "Content-Type")).isEqualTo(type);
        assertThat(header(response, "X-Content-Type-Options")).isEqualTo("nosniff");
        assertThat(header(response, "Content-Security-Policy"))
                .startsWith("sandbox")
                .doesNotContain("same-origin");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "bytes=0-0 | 206 | 0 | 1",
                "bytes=10-99999 | 206 | 10 | 100000",
                "bytes=99990-99999999999999999999 | 206 | 99990 | 100000",
                "bytes=50000- | 206 | 50000 | 100000",
                "bytes=-7 | 206 | 99993 | 100000",
                "bytes=-200000 | 206 | 0 | 100000",
                "bytes=5-2 | 200 | 0 | 100000",
                "bytes=0-1,5-6 | 200 | 0 | 100000",
                "lines=0-1 | 200 | 0 | 100000",
                "bytes=100000- | 416 | 0 | 0",
                "bytes=200000-300000 | 416 | 0 | 0",
                "bytes=-0 | 416 | 0 | 0"
            })
    void aRangeGivesThatPart(String range, int status, int from, int to) {
        for (String path : List.of(newPathOf("a"), newPathOf("b"))) {
            String etag = header(http.put(path, noise(100_000)), "ETag");

            HttpResponse<String> part = http.get(path, "Range", range, "If-Range", etag);

            assertThat(part.statusCode()).isEqualTo(status);
            assertThat(header(part, "Content-Range"))
                    .isEqualTo(
                            status == 200
                                    ? null
                                    : "bytes " + (status == 416 ? "*" : from + "-" + (to - 1)) + "/100000");
            assertThat(part.body())
                    .isEqualTo(
                            status == 416
                                    ? "Range Not Satisfiable\n"
                                    : noise(100_000).substring(from, to));
            assertThat(http.get(path, "Range", range, "If-Range", "\"older\"").body())
                    .isEqualTo(noise(100_000));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b"})
    void conditionsAreHeldAgainstTheContent(String owner) {
        String path = newPathOf(owner);
        assertThat(http.put(path, "x", "If-Match", "*").statusCode()).isEqualTo(412);
        String first = header(http.put(path, "one", "If-None-Match", "*"), "ETag");
        assertThat(http.put(path, "x", "If-None-Match", "*").statusCode()).isEqualTo(412);
        assertThat(http.get(path, "If-None-Match", "\"other\", W/" + first).statusCode())
                .isEqualTo(304);

        // The same version, size and time of creation as before.
        http.call("DELETE", path);
        String second = header(http.put(path, "two"), "ETag");

        assertThat(http.get(path, "If-None-Match", first).body()).isEqualTo("two");
        assertThat(http.get(path, "If-Match", first).statusCode()).isEqualTo(412);
        assertThat(http.put(path, "x", "If-Match", first).statusCode()).isEqualTo(412);
        assertThat(http.put(path, "x", "If-Match", "").statusCode()).isEqualTo(412);
        assertThat(http.call("DELETE", path, "If-Match", first).statusCode()).isEqualTo(412);
        assertThat(http.call("DELETE", path, "If-Match", second).statusCode()).isEqualTo(200);
        assertThat(http.get(path).statusCode()).isEqualTo(404);
        assertThat(http.put(path, "three", "If-None-Match", "*").statusCode()).isEqualTo(200);
    }

    @Test
    void ofWritersWithTheSameTagOneWins() {
        String path = newPathOf("b");
        String etag = header(http.put(path, "start"), "ETag");

        List<CompletableFuture<HttpResponse<String>>> writes = IntStream.range(0, 16)
                .mapToObj(writer ->
                        http.start("PUT", path, HttpRequest.BodyPublishers.ofString("by " + writer), "If-Match", etag))
                .toList();

        assertThat(writes.stream().map(write -> write.join().statusCode()))
                .containsOnly(200, 412)
                .containsOnlyOnce(200);
    }

    @Test
    void aTtlComesFromTheQueryOrAHeader() {
        List<String> paths = List.of(newPathOf("a"), newPathOf("b"));
        http.put(paths.get(0) + "?ttl=3", "v");
        http.put(paths.get(1), "v", "X-Shardcache-TTL", "3");
        assertThat(http.put(paths.get(0) + "?ttl=-1", "v").body()).contains("not '-1'");

        cluster.time.advance(Duration.ofMillis(1500));
        assertThat(paths)
                .allMatch(path -> header(http.get(path), "X-Shardcache-TTL").equals("2"));
        cluster.time.advance(Duration.ofMillis(1500));
        assertThat(paths).allMatch(path -> http.get(path).statusCode() == 404);
    }

    @Test
    void aBodyInChunksIsTakenUpToTheLimit() {
        String path = newPathOf("b");
        Function<Integer, Integer> upload = size -> http.start(
                        "PUT",
                        path,
                        HttpRequest.BodyPublishers.ofInputStream(
                                () -> new ByteArrayInputStream(noise(size).getBytes(ISO_8859_1))))
                .join()
                .statusCode();

        assertThat(upload.apply(MAX_VALUE_BYTES - 1)).isEqualTo(200);
        assertThat(upload.apply(MAX_VALUE_BYTES + 1)).isEqualTo(413);
        assertThat(http.put(path, noise(8 * MAX_VALUE_BYTES)).statusCode()).isEqualTo(413);
        assertThat(http.get(path).body()).isEqualTo(noise(MAX_VALUE_BYTES - 1));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "GET /%zz HTTP/1.0 | 400",
                "GET /% HTTP/1.0 | 400",
                "GET /__stats__?nohtml=%z HTTP/1.0 | 400",
                "GET / HTTP/1.0 | 404",
                "GET /__shardcache__/other HTTP/1.0 | 404",
                "GET /k HTTP/1.1~Connection: close | 400",
                "OPTIONS * HTTP/1.0 | 400",
                "POST /k HTTP/1.0 | 405",
                "PUT /__stats__ HTTP/1.0 | 403",
                "PUT /k HTTP/1.0~Content-Range: bytes 0-0/5 | 400",
                "PUT /k HTTP/1.0~Content-Length: -5 | 400",
                "not http | 400"
            })
    void aBadRequestGetsItsStatus(String head, int status) throws IOException {
        assertThat(http.converse(head.replace("~", "\r\n") + "\r\n\r\n"))
                .matches("(?s)HTTP/1\\.[01] " + status + " .*");
        assertThat(client.get("k")).isEmpty();
    }

    @Test
    void aClientThatExpectsContinueIsRefusedBeforeItSends() throws IOException {
        String head = "PUT " + newPathOf("a") + " HTTP/1.1\r\nHost: h\r\nExpect: 100-continue\r\nContent-Length: ";
        try (Socket small = http.open(head + "1\r\n\r\n");
                Socket large = http.open(head + "9999999999\r\n\r\n")) {
            assertThat(small.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 100");
            assertThat(large.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 413");
        }
    }

    @Test
    void pipelinedRequestsTakeEffectInOrder() throws IOException {
        String target = newPathOf("b") + " HTTP/1.1\r\nHost: h\r\n";
        String requests = IntStream.range(100, 160)
                .mapToObj(number -> "PUT " + target + "Content-Length: 5\r\n\r\n<" + number + ">GET " + target + "\r\n")
                .collect(joining());

        String replies = http.converse(requests + "DELETE " + target + "Connection: close\r\n\r\n");

        assertThat(Pattern.compile("<([0-9]+)>")
                        .matcher(replies)
                        .results()
                        .map(found -> Integer.valueOf(found.group(1))))
                .containsExactlyElementsOf(IntStream.range(100, 160).boxed().toList());
    }

    @ParameterizedTest
    @ValueSource(strings = {"gzip, chunked", "gzip\r\nTransfer-Encoding: chunked", "identity, chunked"})
    void anyOtherTransferCodingIsRefusedAndNothingIsStored(String coding) throws IOException {
        String path = newPathOf("a");

        assertThat(http.converse("PUT " + path + " HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: " + coding
                        + "\r\n\r\n1\r\nx\r\n0\r\n\r\n"))
                .startsWith("HTTP/1.1 501");
        assertThat(http.get(path).statusCode()).isEqualTo(404);
    }

    @Test
    void aBodyOfUnknownLengthIsNotTakenForTheNextRequest() throws IOException {
        String path = newPathOf("a");

        assertThat(http.converse("PUT /x HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: gzip\r\n\r\nPUT " + path
                        + " HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\n\r\nx"))
                .matches("(?s)HTTP/1.. (400|501).*");
        assertThat(http.get(path).statusCode()).isEqualTo(404);
    }

    @ParameterizedTest
    @CsvSource({"a.js, text/javascript", "a.mjs, text/javascript", "a.zip, application/zip", "a.mp3, audio/mpeg"})
    void usualFilesHaveTheirRegisteredTypes(String key, String type) {
        http.put("/" + key, "x");

        assertThat(HttpCaller.header(http.get("/" + key), "Content-Type")).isEqualTo(type);
    }
}
