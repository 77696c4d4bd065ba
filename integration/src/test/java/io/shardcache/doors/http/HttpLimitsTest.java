package io.shardcache.doors.http;

import static io.shardcache.testing.HttpCaller.header;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the HTTP door denies, and what it does when a client, the memory or a shard lets it down. */
class HttpLimitsTest {
    private static final int MIB = 1 << 20;

    @AutoClose
    private final TestCluster cluster = new TestCluster("a").with(NodeSetting.BUFFER_MEMORY, "8m");

    private final HttpCaller http = cluster.http("a");

    @Test
    void theLastRuleThatMatchesWins() throws IOException {
        cluster.with(HttpSettings.HTTP_ACL, """
                        .* = deny:PUT:*
                        ^open/ = allow:*:127.0.0.0/8
                        ^open/far = deny:*:10.0.0.0/8
                        ^open/six = deny:*:::/0
                        private.*\\.key$ = deny:GET:127.0.0.1
                        __(stats|index)__ = deny:*:*
                        /metrics = allow:GET:*
                        """).start();

        assertThat(Stream.of("/open/k", "/open/far", "/open/six", "/open/%E1%B2%80"))
                .allMatch(path -> http.put(path, "v").statusCode() == 200);
        assertThat(http.put("/not/open/k", "v").statusCode()).isEqualTo(403);
        assertThat(http.get("/not/open/k").statusCode()).isEqualTo(404);
        assertThat(Stream.of(
                        "/open/private.key",
                        "/x/PRIVATE%0A.key",
                        "/%70rivate.key",
                        "/__stats__",
                        "/__shardcache__/",
                        "/__shardcache__/cluster"))
                .allMatch(path -> http.get(path).statusCode() == 403
                        && http.call("HEAD", path).statusCode() == 403);
        assertThat(Stream.of("/__health__", "/__shardcache__/ready", "/__shardcache__/metrics"))
                .allMatch(path -> http.get(path).statusCode() == 200);
    }

    @Test
    void keysAndPagesLieUnderTheirOwnPaths() throws IOException {
        cluster.with(HttpSettings.HTTP_BASE_PATH, "cache/v1/")
                .with(HttpSettings.HTTP_ADMIN_PATH, "/admin")
                .start();

        assertThat(http.put("/cache/v1/__stats__", "a key").statusCode()).isEqualTo(200);

        assertThat(http.get("/cache/v1/__stats__").body()).isEqualTo("a key");
        assertThat(http.get("/admin/__index__").body()).contains("href=\"/cache/v1/%5F_stats__\"");
        assertThat(http.get("/admin/__shardcache__/live").body()).isEqualTo("OK\n");
        assertThat(header(http.get("/admin/__shardcache__"), "Location")).isEqualTo("__shardcache__/");
        assertThat(Stream.of("/__stats__", "/cache/v1__stats__", "/admin/%5F_stats__"))
                .allMatch(path -> http.get(path).statusCode() == 404);
    }

    @Test
    void aShardThatIsDownIsNoMissAndAFullOneSaysSo() throws Exception {
        try (TestCluster two =
                new TestCluster("a", "b").with(NodeSetting.MAX_MEMORY, "1m").with(NodeSetting.WHEN_FULL, "reject")) {
            HttpCaller door = two.http("a");
            two.start().stop("b");

            HttpResponse<String> write = door.put("/" + two.keyOf("b"), "v");

            assertThat(write.statusCode()).isEqualTo(503);
            assertThat(header(write, "X-Shardcache-Outcome")).isEqualTo("not-applied");
            assertThat(door.get("/" + two.keyOf("b")).statusCode()).isEqualTo(503);
            assertThat(door.put("/" + two.keyOf("a"), "x".repeat(2 * MIB)).statusCode())
                    .isEqualTo(507);
            assertThat(two.stat("a", "errors")).isEqualTo(3);
            assertThat(two.keysOf("a", 2000).stream()
                            .anyMatch(key ->
                                    door.put("/" + key, "x".repeat(20_000)).statusCode() == 507))
                    .isTrue();
            assertThat(door.call("DELETE", "/" + two.keyOf("a"), "If-Match", "*")
                            .statusCode())
                    .isEqualTo(200);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {300_000, 4_000_000})
    void aClientThatNeverReadsHoldsOneValueAndIsClosedInTheEnd(int size) throws Exception {
        cluster.start();
        http.put("/k", "x".repeat(size));

        cluster.closeLater(
                http.open("GET /__health__ HTTP/1.1\r\nHost: h\r\n\r\nGET /k HTTP/1.1\r\nHost: h\r\n\r\n".repeat(60)));

        AtomicLong reads = new AtomicLong(-1);
        await().until(() -> reads.getAndSet(cluster.stat("a", "gets")) == reads.get() && reads.get() > 0);
        assertThat(reads.get() * size).isLessThan(16L * MIB);
        assertThat(cluster.stat("a", "buffer_bytes")).isLessThanOrEqualTo(size);
        assertThat(http.get("/k").body()).hasSize(size);
        cluster.time.advanceUntil(Duration.ofSeconds(30), () -> cluster.stat("a", "stalled_connections") == 1);
    }

    @Test
    void anUploadThatStallsOrBreaksOffStoresNothingAndHoldsOnlyWhatItSent() throws Exception {
        cluster.start();
        String half = "PUT /k HTTP/1.1\r\nHost: h\r\nContent-Length: 60000000\r\n\r\n" + "x".repeat(MIB);

        http.open(half).close();
        Socket stalled = cluster.closeLater(http.open(half));

        await().until(() -> cluster.stat("a", "buffer_bytes"), held -> held > MIB / 2 && held < 3 * MIB);
        cluster.time.advanceUntil(Duration.ofSeconds(30), () -> cluster.stat("a", "stalled_connections") == 1);
        assertThat(stalled.getInputStream().read()).isEqualTo(-1);
        assertThat(http.get("/k").statusCode()).isEqualTo(404);
    }

    @Test
    void manyLargeUploadsAtOnceAllFinishWithinTheBudget() throws Exception {
        cluster.start();

        List<CompletableFuture<HttpResponse<String>>> uploads = IntStream.range(0, 24)
                .mapToObj(number -> http.start("PUT", "/k", HttpRequest.BodyPublishers.ofByteArray(new byte[4 * MIB])))
                .toList();

        await().atMost(Duration.ofSeconds(60))
                .pollInterval(Duration.ofMillis(5))
                .until(() -> {
                    assertThat(cluster.stat("a", "buffer_bytes")).isLessThanOrEqualTo(12L * MIB);
                    return uploads.stream().allMatch(CompletableFuture::isDone);
                });
        assertThat(uploads).allMatch(upload -> upload.join().statusCode() == 200);
    }

    @Test
    void anIdleConnectionIsClosedAndCountsAgainstTheLimitUntilThen() throws Exception {
        cluster.with(NodeSetting.MAX_CONNECTIONS, "1").start();
        Socket idle = cluster.closeLater(http.open("GET /k HTTP/1.1\r\nHost: h\r\n\r\nGET /half"));
        assertThat(idle.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 404");

        assertThat(cluster.connect("a", Dialect.V2).receive()).isNull();

        CompletableFuture<byte[]> rest =
                cluster.connect("a", Dialect.V2).inBackground(idle.getInputStream()::readAllBytes);
        cluster.time.advanceUntil(Duration.ofMinutes(1), rest::isDone);
        assertThat(rest.join()).asString().endsWith("Not Found\n");
        cluster.stop("a");
    }

    @Test
    void aClientThatHalfClosesIsAnsweredAndOneThatResetsIsNoError() throws Exception {
        cluster.start();
        for (int number = 0; number < 50; number++) {
            try (Socket check = http.open("")) {
                check.setSoLinger(true, 0);
            }
        }
        String put = "PUT /k HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\n";

        try (Socket whole = http.open(put + "okGET /k HTTP/1.1\r\nHost: h\r\n\r\n");
                Socket cut = http.open(put + "x")) {
            whole.shutdownOutput();
            cut.shutdownOutput();

            assertThat(whole.getInputStream().readAllBytes()).asString().endsWith("\r\n\r\nok");
            assertThat(cut.getInputStream().readAllBytes()).isEmpty();
        }
        await().until(() -> cluster.stat("a", "connections") <= 1);
    }

    @Test
    void nothingIsCarriedOutAfterABodyThatWasRefusedAndHalfAHeadStalls() throws Exception {
        cluster.start();

        assertThat(http.converse(
                        "POST /k HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\n\r\nxPUT /k HTTP/1.1\r\nHost: h\r\n\r\n"))
                .containsOnlyOnce("HTTP/1.1 ");

        assertThat(cluster.stat("a", "sets")).isZero();
        cluster.closeLater(http.open("GET /k HT"));
        cluster.time.advanceUntil(Duration.ofSeconds(10), () -> cluster.stat("a", "stalled_connections") == 1);
    }

    @Test
    void stoppingAnswersAnUploadThatHasBegun() throws Exception {
        cluster.start();
        Socket upload = cluster.closeLater(
                http.open("PUT /k HTTP/1.1\r\nHost: h\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\n"));
        assertThat(upload.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 100");
        RawConnection idle = cluster.connect("a", Dialect.V1);
        idle.call(RawConnection.get("k"));

        CompletableFuture<Void> stopped = CompletableFuture.runAsync(() -> cluster.stop("a"));
        assertThat(idle.receive()).isNull();
        upload.getOutputStream().write('v');

        assertThat(upload.getInputStream().readAllBytes())
                .asString()
                .contains("HTTP/1.1 200")
                .containsIgnoringCase("Connection: close");
        stopped.join();
    }
}
