package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.bytesOf;
import static io.shardcache.testing.RawConnection.errorOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.primitives.Bytes;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyReader;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import io.vertx.core.transport.Transport;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Clients that send too much, too little, or never read: on each transport that this machine has. */
@ParameterizedClass
@MethodSource("transports")
@Tag("long")
class BadInputTest {
    private static final int MIB = 1 << 20;
    private static final Duration STALL = Duration.ofSeconds(30);

    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    private final String local = cluster.keyOf("a");
    private final String remote = cluster.keyOf("b");

    BadInputTest(String transport) {
        cluster.with(NodeSetting.TRANSPORT, transport)
                .with(NodeSetting.BUFFER_MEMORY, "8m")
                .with(NodeSetting.MAX_VALUE_SIZE, "4m");
    }

    static Stream<String> transports() {
        return Stream.of(Transport.IO_URING, Transport.EPOLL, Transport.NIO)
                .filter(transport -> transport != null && transport.available())
                .map(Transport::name);
    }

    private void assertOthersAreServed() throws Exception {
        try (RawConnection other = cluster.connect("a", Dialect.V2)) {
            for (String key : List.of(
                    cluster.keysOf("a", 2).get(1), cluster.keysOf("b", 2).get(1))) {
                assertThat(other.call(set(key, bytes("v")))).isEqualTo(Reply.Status.OK);
                assertThat(bytesOf(other.call(get(key)))).isEqualTo(bytes("v"));
            }
        }
    }

    @Test
    void aDeclaredSizePastTheLimitClosesAfterTheEarlierReplies() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.FLAT);
        node.send(Bytes.concat(
                node.encode(List.of(get(remote))), HexFormat.of().parseHex("7368630202000000016b8000400001")));

        assertThat(node.receive(get(remote))).isEqualTo(Reply.Status.MISSING);
        assertThat(node.receive()).isNull();
        assertThat(cluster.stat("a", "bad_messages")).isEqualTo(1);
    }

    @Test
    void itemsOfAMultiCommandAndItsReplyHaveLimitsToo() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.NATIVE);
        List<byte[]> keys = List.of(bytes(local), bytes(remote));
        List<Reply> written = ((Reply.Many) node.call(
                        new Command.Multi(Opcode.SET_MULTI, keys, List.of(new byte[4 * MIB + 1], new byte[4 * MIB]))))
                .parts();
        assertThat(errorOf(written.get(0))).isEqualTo(ErrorCode.TOO_LARGE);
        assertThat(written.get(1)).isEqualTo(Reply.Status.OK);

        List<Reply> read = ((Reply.Many) node.call(
                        new Command.Multi(Opcode.GET_MULTI, Collections.nCopies(1000, bytes(remote)), List.of())))
                .parts();
        assertThat(read.subList(0, 3)).allMatch(reply -> bytesOf(reply).length == 4 * MIB);
        assertThat(read.subList(3, 1000)).allMatch(reply -> errorOf(reply) == ErrorCode.TOO_LARGE);
    }

    @Test
    void aHalfSentMessageTimesOutEvenIfItTricklesButAnIdleConnectionStays() throws Exception {
        RawConnection idle = cluster.start().connect("a", Dialect.V2);
        RawConnection slow = cluster.connect("a", Dialect.V2);
        slow.send(Arrays.copyOf(slow.encode(List.of(set(local, new byte[50_000]))), 100));
        cluster.time.advanceUntil(STALL.dividedBy(3), () -> {
            boolean isClosed = cluster.stat("a", "stalled_connections") == 1;
            if (!isClosed) {
                slow.send(new byte[1]);
            }
            return isClosed;
        });

        assertThat(idle.call(get(local))).isEqualTo(Reply.Status.MISSING);
    }

    @ParameterizedTest
    @CsvSource({"a, 4000000", "b, 4000000", "a, 30000", "b, 30000"})
    void aClientThatNeverReadsHoldsLittleAndIsClosedInTheEnd(String owner, int size) throws Exception {
        RawConnection hog =
                cluster.with(NodeSetting.BUFFER_MEMORY, "64m").start().connect("a", Dialect.V2);
        hog.call(set(cluster.keyOf(owner), new byte[size]));
        hog.sendInBackground(hog.encode(Collections.nCopies(100_000, get(cluster.keyOf(owner)))));
        AtomicLong reads = new AtomicLong(-1);
        await().until(() -> reads.getAndSet(cluster.stat("a", "gets")) == reads.get() && reads.get() > 0);

        assertThat(cluster.stat("a", "buffer_bytes")).isBetween(1L, 9L * MIB);
        assertThat(reads.get() * size).isLessThan(32L * MIB);
        assertOthersAreServed();
        cluster.time.advanceUntil(STALL, () -> cluster.stat("a", "stalled_connections") == 1);
    }

    @Test
    void manyLargeUploadsAtOnceAllFinishWithinTheBudget() throws Exception {
        cluster.start();
        List<RawConnection> uploaders = new ArrayList<>();
        for (int number = 0; number < 24; number++) {
            RawConnection uploader = cluster.connect(number % 2 == 0 ? "a" : "b", Dialect.V2);
            byte[] request = uploader.encode(List.of(set(number % 4 < 2 ? local : remote, new byte[4 * MIB])));
            uploader.sendInBackground(Arrays.copyOf(request, request.length - 1));
            uploaders.add(uploader);
        }
        await().until(() -> cluster.stat("a", "buffer_bytes") > 8 * MIB);
        assertOthersAreServed();

        List<CompletableFuture<Reply>> replies = uploaders.stream()
                .map(uploader -> uploader.inBackground(() -> {
                    uploader.send(new byte[1]);
                    return uploader.receive(set(local, new byte[0]));
                }))
                .toList();
        await().atMost(Duration.ofSeconds(60))
                .pollInterval(Duration.ofMillis(5))
                .until(() -> {
                    // Each of the two budgets may be overdrawn by one message, and each connection holds a read or two.
                    assertThat(cluster.stat("a", "buffer_bytes")).isLessThan(28L * MIB);
                    return replies.stream().allMatch(CompletableFuture::isDone);
                });
        assertThat(replies).allMatch(reply -> reply.join() == Reply.Status.OK);
    }

    @Test
    void aLargeReadGetsTheMemoryThatStalledClientsHeld() throws Exception {
        RawConnection reader = cluster.start().connect("a", Dialect.NATIVE);
        reader.call(set(local, new byte[4 * MIB]));
        for (int number = 0; number < 3; number++) {
            RawConnection hog = cluster.connect("a", Dialect.V2);
            hog.send(Arrays.copyOf(hog.encode(List.of(set(local, new byte[4 * MIB]))), 3 * MIB));
        }
        await().until(() -> cluster.stat("a", "buffer_bytes") > 8 * MIB);
        reader.send(List.of(get(local)));
        cluster.time.advanceUntil(Duration.ofMillis(500), () -> cluster.stat("a", "gets") == 1);

        assertThat(bytesOf(reader.receive(get(local))).length).isEqualTo(4 * MIB);
        assertThat(cluster.stat("a", "stalled_connections")).isPositive();
    }

    @RepeatedTest(5)
    void everyByteSentBeforeAHalfCloseCounts() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.V2);
        List<Command> commands = new ArrayList<>(List.of(set(remote, new byte[MIB])));
        commands.addAll(Collections.nCopies(20, get(remote)));
        commands.add(set(local, new byte[MIB]));
        CompletableFuture<?> sent = node.inBackground(() -> {
            node.send(commands);
            node.socket.shutdownOutput();
            return true;
        });

        for (Command command : commands) {
            assertThat(node.receive(command))
                    .isNotInstanceOf(Reply.Failure.class)
                    .isNotEqualTo(Reply.Status.MISSING);
        }
        sent.join();
        assertThat(node.receive()).isNull();
    }

    @Test
    void connectionsPastTheLimitAreClosed() throws Exception {
        RawConnection first =
                cluster.with(NodeSetting.MAX_CONNECTIONS, "1").start("a").connect("a", Dialect.V2);
        first.call(get(local));

        assertThat(cluster.connect("a", Dialect.V2).receive()).isNull();
        assertThat(first.call(get(local))).isEqualTo(Reply.Status.MISSING);
        cluster.stop("a");
    }

    @Test
    void stoppingAnswersWhatHasBegunAndSaysFarewell() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.NATIVE);
        RawConnection idle = cluster.connect("a", Dialect.V1);
        idle.call(get(local));
        Command hello = new Command.Hello(false);
        Command write = set(remote, bytes("v"));
        byte[] requests = node.encode(List.of(hello, write));
        node.send(Arrays.copyOf(requests, requests.length - 1));
        node.receive(hello);

        CompletableFuture<Void> stopped = CompletableFuture.runAsync(() -> cluster.stop("a"));
        assertThat(idle.receive()).isNull();
        node.send(new byte[1]);
        assertThat(node.receive(write)).isEqualTo(Reply.Status.OK);
        assertThat(ReplyReader.isCloseNotice(node.receive())).isTrue();
        assertThat(node.receive()).isNull();
        stopped.join();
    }
}
