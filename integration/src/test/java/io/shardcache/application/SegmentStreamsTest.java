package io.shardcache.application;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Iterables;
import io.shardcache.client.Segment;
import io.shardcache.client.SegmentException;
import io.shardcache.client.SegmentInfo;
import io.shardcache.client.SegmentReader;
import io.shardcache.client.SegmentWriter;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.http.HttpSettings;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.SegmentCommand;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two shards, called through the node that does not own the segment unless a test says otherwise. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(60)
class SegmentStreamsTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    @AutoClose("shutdownNow")
    private final ExecutorService threads = Executors.newCachedThreadPool();

    private final HttpCaller http = cluster.http("a");
    private int namesUsed;
    private ShardcacheClient client;

    @BeforeAll
    void start() throws IOException {
        cluster.with(NodeSetting.MAX_VALUE_SIZE, "4k")
                .with(NodeSetting.TIMEOUT, "10m")
                .with(HttpSettings.HTTP_ACL, "^private/ = deny:*:*")
                .start();
        client = cluster.closeLater(
                ShardcacheClient.builder(cluster.address("a")).learnMap(false).build());
    }

    private String newNameOf(String owner) {
        return Iterables.getLast(cluster.keysOf(owner, ++namesUsed));
    }

    private static byte[] noise(int bytes) {
        byte[] data = new byte[bytes];
        new Random(bytes).nextBytes(data);
        return data;
    }

    private void awaitWaitingReads(String node, long count) {
        await().until(() -> cluster.stat(node, "waiting_reads") == count);
    }

    private static void assertFails(SegmentException.Reason reason, ThrowingCallable call) {
        assertThatThrownBy(call)
                .isInstanceOfSatisfying(
                        SegmentException.class,
                        failure -> assertThat(failure.reason()).isEqualTo(reason));
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b"})
    void aSegmentFarPastTheValueLimitIsFollowedToItsSeal(String owner) throws Exception {
        Segment segment = client.segment(newNameOf(owner));
        byte[] data = noise(9 << 20);
        try (SegmentWriter out = segment.writer();
                SegmentReader in = segment.follow()) {
            Future<byte[]> followed = threads.submit(in::readAllBytes);
            out.write(data, 0, 10);
            out.write(data, 10, data.length - 10);
            out.flush();
            assertThat(segment.seal()).isTrue();
            assertThat(followed.get()).isEqualTo(data);
        }

        assertThat(segment.truncate(1000)).isTrue();
        assertThat(segment.info().orElseThrow())
                .extracting(SegmentInfo::start, SegmentInfo::length, SegmentInfo::isSealed)
                .containsExactly(1000L, 9L << 20, true);
        assertThat(segment.read().readAllBytes()).isEqualTo(Arrays.copyOfRange(data, 1000, data.length));
        assertFails(SegmentException.Reason.TRUNCATED, () -> segment.read(999));
        assertFails(SegmentException.Reason.REFUSED, () -> segment.read(data.length + 1));
        assertFails(SegmentException.Reason.SEALED, segment::writer);
        assertThat(segment.delete()).isTrue();
        assertFails(SegmentException.Reason.GONE, segment::read);
    }

    @Test
    void eventsOfSeveralWritersStayWholeAndInOrder() throws Exception {
        Segment segment = client.segment(newNameOf("b"));
        List<Callable<Void>> writers = new ArrayList<>();
        for (int number = 0; number < 4; number++) {
            int writer = number;
            writers.add(() -> {
                try (SegmentWriter out = segment.writer()) {
                    for (int event = 0; event < 30; event++) {
                        int size = (event + writer) % 3 == 0 ? 300_000 : 100;
                        out.writeEvent(ByteBuffer.allocate(12 + size)
                                .putInt(writer)
                                .putInt(event)
                                .putInt(size)
                                .put(noise(size))
                                .array());
                    }
                }
                return null;
            });
        }
        for (Future<Void> done : threads.invokeAll(writers)) {
            done.get();
        }

        int[] events = new int[4];
        for (ByteBuffer all = ByteBuffer.wrap(segment.read().readAllBytes()); all.hasRemaining(); ) {
            int writer = all.getInt();
            assertThat(all.getInt()).isEqualTo(events[writer]++);
            byte[] body = new byte[all.getInt()];
            all.get(body);
            assertThat(body).isEqualTo(noise(body.length));
        }
        assertThat(events).containsOnly(30);
    }

    @Test
    void aWriterWithAnIdGoesOnWhereItWasAndShutsTheEarlierOneOut() throws Exception {
        Segment segment = client.segment(newNameOf("b"));
        UUID id = UUID.randomUUID();
        SegmentWriter first = segment.writer(id, Duration.ofHours(1));
        first.write(noise(100));
        first.flush();

        try (SegmentWriter second = segment.writer(id)) {
            assertThat(second.position()).isEqualTo(100);
            first.write(1);
            assertFails(SegmentException.Reason.FENCED, first::close);
        }
        assertThat(segment.info().orElseThrow().ttl()).isEqualTo(Duration.ofHours(1));
    }

    @Test
    void aDeleteAndACloseEndAWait() throws Exception {
        Segment segment = client.segment(newNameOf("b"));
        SegmentWriter out = segment.writer();
        SegmentReader closed = segment.follow();
        SegmentReader left = segment.follow();
        Future<Integer> first = threads.submit(() -> closed.read());
        Future<Integer> second = threads.submit(() -> left.read());
        awaitWaitingReads("b", 2);

        closed.close();
        assertThatThrownBy(first::get).hasMessageContaining("the reader is closed");
        segment.delete();
        assertThatThrownBy(second::get).hasMessageContaining("was deleted");
        out.write(1);
        assertFails(SegmentException.Reason.GONE, out::close);
        awaitWaitingReads("b", 0);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b"})
    void aWaitingReadIsWokenByAnAppendAndHoldsNoOtherRequestUp(String owner) throws Exception {
        String name = newNameOf(owner);
        SegmentCommand.Read read =
                new SegmentCommand.Read(name.getBytes(UTF_8), SegmentCommand.ANY_ID, 0, 100, 300_000);
        Command get = RawConnection.get(cluster.keyOf("b"));
        Command seal = SegmentCommand.Control.of(Opcode.SEGMENT_SEAL, read.key());
        try (SegmentWriter out = client.segment(name).writer();
                RawConnection raw = cluster.connect("a", Dialect.NATIVE)) {
            raw.send(List.of(read));
            awaitWaitingReads(owner, 1);
            raw.send(List.of(get));
            assertThat(((Reply.Segment) raw.receive(read)).isAtTail()).isTrue();
            assertThat(raw.receive(get)).isEqualTo(Reply.Status.MISSING);

            raw.send(List.of(read));
            awaitWaitingReads(owner, owner.equals("a") ? 1 : 2);
            out.write(7);
            assertThat(((Reply.Segment) raw.receive(read)).bytes()).isEqualTo(ByteBuffer.wrap(new byte[] {7}));

            List<Reply> replies = raw.callAll(
                    List.of(new SegmentCommand.Read(read.key(), SegmentCommand.ANY_ID, 1, 100, 300_000), seal));
            assertThat(replies)
                    .extracting(reply -> ((Reply.Segment) reply).isSealed())
                    .containsExactly(false, true);
            awaitWaitingReads("a", 0);
            awaitWaitingReads("b", 0);
        }
    }

    @Test
    void moreFollowersThanLinksEachGetTheirOwnBytes() throws Exception {
        List<Segment> segments = IntStream.range(0, 40)
                .mapToObj(number -> client.segment(newNameOf("b")))
                .toList();
        List<Future<byte[]>> followed = new ArrayList<>();
        for (Segment segment : segments) {
            segment.writer().close();
            followed.add(threads.submit(segment.follow()::readAllBytes));
        }
        for (int number = segments.size() - 1; number >= 0; number--) {
            try (SegmentWriter out = segments.get(number).writer()) {
                out.write(noise(number));
            }
            segments.get(number).seal();
            assertThat(followed.get(number).get()).isEqualTo(noise(number));
        }
    }

    @Test
    void httpFollowsASegmentUntilItIsSealed() throws Exception {
        String name = newNameOf("b");
        String path = "/__shardcache__/segments/" + name;
        Segment segment = client.segment(name);
        assertThat(http.get(path).statusCode()).isEqualTo(404);
        try (SegmentWriter out = segment.writer();
                Socket follower = http.open("GET " + path + " HTTP/1.1\r\nHost: x\r\n\r\n")) {
            BufferedReader lines = new BufferedReader(new InputStreamReader(follower.getInputStream(), UTF_8));
            assertThat(lines.readLine()).isEqualTo("HTTP/1.1 200 OK");
            out.write("first\n".getBytes(UTF_8));
            assertThat(lines.lines().anyMatch("first"::equals)).isTrue();
            assertThat(http.get(path + "?follow=0&from=2").body()).isEqualTo("rst\n");

            CompletableFuture<HttpResponse<String>> whole =
                    http.start("GET", path, HttpRequest.BodyPublishers.noBody());
            awaitWaitingReads("b", 2);
            out.write("second\n".getBytes(UTF_8));
            out.flush();
            segment.seal();
            assertThat(whole.get().body()).isEqualTo("first\nsecond\n");
        }

        segment.truncate(6);
        assertThat(http.get(path).body()).isEqualTo("second\n");
        assertThat(HttpCaller.header(http.call("HEAD", path), "X-Shardcache-Offset"))
                .isEqualTo("6");
        assertThat(List.of("?from=5", "?from=14", "?from=-1", "?from=x", "?follow=yes", "x".repeat(300)))
                .extracting(query -> http.get(path + query).statusCode())
                .containsExactly(410, 416, 400, 400, 400, 400);
        assertThat(http.put(path, "x").statusCode()).isEqualTo(403);
    }

    @Test
    void httpCutsTheBodyOffWhenTheSegmentGoesAndObeysTheAccessList() throws Exception {
        Segment segment = client.segment("private/log");
        segment.writer().close();
        assertThat(http.get("/__shardcache__/segments/private%2Flog").statusCode())
                .isEqualTo(403);

        String name = newNameOf("a");
        client.segment(name).writer().close();
        CompletableFuture<HttpResponse<String>> response =
                http.start("GET", "/__shardcache__/segments/" + name, HttpRequest.BodyPublishers.noBody());
        awaitWaitingReads("a", 1);
        client.segment(name).delete();

        assertThatThrownBy(response::get).hasCauseInstanceOf(IOException.class);
    }

    @Test
    void segmentsAndKeysOfOneNameLeaveEachOtherAlone() throws Exception {
        try (SegmentWriter out = client.segment("shared").writer()) {
            out.write(noise(1000));
        }
        client.blocking().set("shared", "value");

        assertThat(client.blocking().keys("shared*")).containsExactly("shared");
        assertThat(client.blocking().deleteKeys("shared*")).isOne();
        assertThat(client.blocking().segments("shared*")).containsExactly("shared");
        assertThat(client.segment("shared").read().readAllBytes()).isEqualTo(noise(1000));
    }
}
