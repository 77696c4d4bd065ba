package io.shardcache.engine;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.bytesOf;
import static io.shardcache.testing.RawConnection.errorOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Lists;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ForwardingTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b", "c");

    private ServerSocket silentNodeAt(String label) throws IOException {
        return cluster.closeLater(
                new ServerSocket(Address.parse(cluster.address(label)).port(), 50, InetAddress.getLoopbackAddress()));
    }

    @ParameterizedTest
    @EnumSource
    void aPipelineOfLocalRemoteSmallAndLargeRequestsActsInOrder(Dialect dialect) throws Exception {
        cluster.start();
        Random random = new Random(1);
        Map<String, byte[]> model = new HashMap<>();
        List<Command> commands = new ArrayList<>();
        List<Reply> expected = new ArrayList<>();
        for (int step = 0; step < 3000; step++) {
            String key = "key" + random.nextInt(12);
            if (random.nextInt(3) == 0) {
                byte[] value = bytes((step + ".").repeat(random.nextInt(8) == 0 ? 20_000 : 1));
                model.put(key, value);
                commands.add(set(key, value));
                expected.add(Reply.Status.OK);
            } else {
                commands.add(get(key));
                expected.add(
                        model.containsKey(key)
                                ? new Reply.Value(ByteBuffer.wrap(model.get(key)), 0, 0, 0)
                                : Reply.Status.MISSING);
            }
        }

        assertThat(Lists.transform(
                        cluster.connect("a", dialect).callAll(commands),
                        reply -> reply instanceof Reply.Value value ? new Reply.Value(value.bytes(), 0, 0, 0) : reply))
                .isEqualTo(expected);
    }

    @Test
    void aMultiCommandCoversAllShardsAndKeepsTheOrderOfItsKeys() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.V2);
        List<byte[]> keys = IntStream.range(0, 100_000)
                .mapToObj(number -> bytes("key" + number % 90_000))
                .toList();
        List<byte[]> values = IntStream.range(0, 100_000)
                .mapToObj(number -> bytes(("v" + number).repeat(number % 9999 == 0 ? 30_000 : 1)))
                .toList();
        List<Reply> replies = node.callAll(List.of(
                new Command.Multi(Opcode.SET_MULTI, keys, values),
                new Command.Multi(Opcode.GET_MULTI, keys, List.of()),
                new Command.Multi(Opcode.DELETE_MULTI, List.of(), List.of())));

        assertThat(Set.copyOf(((Reply.Many) replies.get(0)).parts())).containsExactly(Reply.Status.OK);
        List<Reply> read = ((Reply.Many) replies.get(1)).parts();
        for (int number = 0; number < keys.size(); number++) {
            assertThat(bytesOf(read.get(number))).isEqualTo(values.get(number < 10_000 ? number + 90_000 : number));
        }
        assertThat(replies.get(2)).isEqualTo(new Reply.Many(List.of()));
    }

    @Test
    void aNodeThatIsDownFailsOnlyItsOwnKeysAndIsUsedAsSoonAsItIsUp() throws Exception {
        RawConnection node = cluster.start("a", "c").connect("a", Dialect.NATIVE);
        List<Command.Keyed> writes = Stream.of("a", "b", "c")
                .map(label -> set(cluster.keyOf(label), bytes("v")))
                .toList();
        List<Reply> replies = node.callAll(writes);

        assertThat(List.of(replies.get(0), replies.get(2))).containsOnly(Reply.Status.OK);
        assertThat(replies.get(1))
                .isEqualTo(new Reply.Failure(
                        ErrorCode.UNAVAILABLE, "cannot connect to " + cluster.address("b") + ": Connection refused"));
        cluster.start("b");
        assertThat(node.callAll(writes)).containsOnly(Reply.Status.OK);
        cluster.stop("b");
        cluster.start("b");
        assertThat(node.callAll(writes)).containsOnly(Reply.Status.OK);
    }

    @Test
    void aReadThatCannotBeAnsweredIsNeverAMiss() throws Exception {
        cluster.start("a");
        Command lost = get(cluster.keyOf("b"));
        assertThat(cluster.connect("a", Dialect.V2).call(lost)).isInstanceOf(Reply.Failure.class);

        RawConnection version1 = cluster.connect("a", Dialect.V1);
        Command local = set(cluster.keyOf("a"), bytes("v"));
        version1.send(List.of(local, lost, local));
        assertThat(version1.receive(local)).isEqualTo(Reply.Status.OK);
        assertThat(version1.receive()).isNull();
    }

    @Test
    void aFrozenShardCostsAMultiCommandOneTimeOutAndNoOtherKey() throws Exception {
        silentNodeAt("b");
        RawConnection node = cluster.with(NodeSetting.TIMEOUT, "1m")
                .with(NodeSetting.WORKERS, "1")
                .start("a", "c")
                .connect("a", Dialect.NATIVE);
        List<byte[]> keys = IntStream.range(0, 5000)
                .mapToObj(number -> bytes("key" + number))
                .toList();
        Command multi = new Command.Multi(Opcode.SET_MULTI, keys, keys);
        node.send(List.of(multi));
        await().until(() -> cluster.stat("a", "sets") >= 256);
        // This shares the link to c, so by its answer all that the multi command has sent there is answered too.
        assertThat(cluster.connect("a", Dialect.V2).call(get(cluster.keyOf("c"))))
                .isNotInstanceOf(Reply.Failure.class);
        cluster.time.advance(Duration.ofMinutes(1));
        List<Reply> parts = ((Reply.Many) node.receive(multi)).parts();
        for (int number = 0; number < keys.size(); number++) {
            assertThat(parts.get(number) == Reply.Status.OK)
                    .isEqualTo(!cluster.ownerOf(keys.get(number)).equals("b"));
        }
    }

    @Test
    void timeOutsDoNotAddUpAlongAPipelineOnOneKey() throws Exception {
        silentNodeAt("b");
        RawConnection node = cluster.with(NodeSetting.TIMEOUT, "1m").start("a").connect("a", Dialect.NATIVE);
        Command write = set(cluster.keyOf("b"), bytes("v"));
        node.send(Collections.nCopies(100, write));
        await().until(() -> cluster.stat("a", "forwarded") == 1);
        cluster.time.advance(Duration.ofMinutes(1));

        for (int count = 0; count < 100; count++) {
            assertThat(errorOf(node.receive(write))).isEqualTo(ErrorCode.UNAVAILABLE);
        }
        assertThat(cluster.stat("a", "forwarded")).isEqualTo(1);
    }

    @Test
    void aValueOnItsWayToTheOwnerCountsAfterItsClientHasGone() throws Exception {
        silentNodeAt("b");
        RawConnection node = cluster.with(NodeSetting.TIMEOUT, "1m").start("a").connect("a", Dialect.NATIVE);
        node.send(List.of(set(cluster.keyOf("b"), new byte[4 << 20])));
        await().until(() -> cluster.stat("a", "forwarded") == 1);
        node.socket.setSoLinger(true, 0);
        node.close();
        await().until(() -> cluster.stat("a", "connections") == 1);

        assertThat(cluster.stat("a", "buffer_bytes")).isGreaterThan(4_000_000);
    }

    @Test
    void pipelinedReadsNeverGoBackInTimeWhileAValueChangesItsSize() throws Exception {
        RawConnection reader = cluster.start().connect("a", Dialect.NATIVE);
        RawConnection writer = cluster.connect("b", Dialect.NATIVE);
        String key = cluster.keyOf("b");
        List<Command.Keyed> writes = List.of(set(key, new byte[40_000]), set(key, new byte[1]));
        writer.callAll(writes);
        AtomicBoolean isDone = new AtomicBoolean();
        CompletableFuture<?> writing = writer.inBackground(() -> {
            for (int turn = 0; !isDone.get(); turn++) {
                writer.send(List.of(writes.get(turn % 2)));
                writer.receive();
            }
            return true;
        });
        List<Reply> reads = reader.callAll(Collections.nCopies(3000, get(key)));
        isDone.set(true);
        writing.join();

        assertThat(Lists.transform(reads, read -> ((Reply.Value) read).version()))
                .isSorted();
    }

    @Test
    void aForwardedWriteWhoseReplyIsLostIsUnknownAndSentOnce() throws Exception {
        ServerSocket owner = silentNodeAt("b");
        RawConnection node = cluster.start("a").connect("a", Dialect.NATIVE);
        Command increment = BasicCommands.count(Opcode.INCREMENT, bytes(cluster.keyOf("b")), 1, 0, 0, 0, false);
        node.send(List.of(increment));
        // The node's map calls too, on links of its own.
        for (boolean hasArrived = false; !hasArrived; ) {
            try (Socket link = owner.accept()) {
                byte[] input = new byte[1000];
                assertThat(link.getInputStream().read(input)).as("HELLO").isPositive();
                link.getOutputStream()
                        .write(HexFormat.of().parseHex("7368630399" + "0009" + "140000000004000000" + "000000"));
                hasArrived = link.getInputStream().read(input) > 4 && input[4] == 0x10;
            }
        }

        assertThat(errorOf(node.receive(increment))).isEqualTo(ErrorCode.OUTCOME_UNKNOWN);
        owner.close();
        assertThat(errorOf(node.call(increment))).isEqualTo(ErrorCode.UNAVAILABLE);
        assertThat(cluster.stat("a", "forwarded")).isEqualTo(2);
    }

    @Test
    void nodesThatNameEachOtherAsOwnerEndTheRequestAtOnce() throws Exception {
        cluster.start("a")
                .with(
                        NodeSetting.NODES,
                        "a:" + cluster.address("b") + ",b:" + cluster.address("a") + ",c:" + cluster.address("c"))
                .start("b");

        assertThat(cluster.connect("a", Dialect.NATIVE).call(get(cluster.keyOf("b"))))
                .isEqualTo(
                        new Reply.Failure(ErrorCode.UNAVAILABLE, cluster.address("b") + " belongs to another cluster"));
    }

    @Test
    void aNodeWithAnotherSecretIsNamedAsTheCause() throws Exception {
        cluster.with(NodeSetting.SECRET, "one").start("b");
        Reply reply;
        try (RawConnection node =
                cluster.with(NodeSetting.SECRET, "other").start("a").connect("a", Dialect.NATIVE)) {
            reply = node.call(set(cluster.keyOf("b"), bytes("v")));
        }
        cluster.stop("b");

        assertThat(errorOf(reply)).isEqualTo(ErrorCode.UNAVAILABLE);
        assertThat(((Reply.Failure) reply).reason()).contains(cluster.address("b"), "secret");
    }
}
