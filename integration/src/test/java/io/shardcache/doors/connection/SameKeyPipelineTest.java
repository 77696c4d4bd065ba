package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.bytesOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.shardcache.engine.Peers;
import io.shardcache.protocol.BadRequestException;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ReplyWriter;
import io.shardcache.protocol.RequestReader;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Frame;
import io.shardcache.protocol.frame.FrameDecoder;
import io.shardcache.protocol.frame.FrameException;
import io.shardcache.protocol.frame.FrameWriter;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Pipelined requests on one key that another node owns. */
class SameKeyPipelineTest {
    private static final int REQUESTS = 1000;

    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    private static Command increment(String key) {
        return BasicCommands.count(Opcode.INCREMENT, bytes(key), 1, 0, 0, 0, false);
    }

    @Test
    void writesOfTwoKeysInTurnKeepTheirOrderAndShareRoundTrips() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.V2);
        List<String> keys = cluster.keysOf("b", 2);

        List<Reply> replies = node.callAll(IntStream.range(0, REQUESTS)
                .mapToObj(at -> increment(keys.get(at % 2)))
                .toList());

        assertThat(replies)
                .isEqualTo(IntStream.range(0, REQUESTS)
                        .mapToObj(at -> new Reply.Counter(1 + at / 2))
                        .toList());
        assertThat(cluster.stat("a", "forwarded")).isLessThan(REQUESTS / 10);
        assertThat(List.of(cluster.stat("a", "sets"), cluster.stat("b", "sets")))
                .containsOnly((long) REQUESTS);
    }

    @Test
    void anyMixIsAnsweredAsTheOwnerWouldAnswerItOneByOne() throws Exception {
        RawConnection forwarder = cluster.start().connect("a", Dialect.NATIVE);
        RawConnection owner = cluster.connect("b", Dialect.NATIVE);
        List<String> keys = cluster.keysOf("b", 2);

        List<Reply> pipelined = forwarder.callAll(mix(keys.get(0)));

        List<Reply> singly = new ArrayList<>();
        for (Command command : mix(keys.get(1))) {
            singly.add(owner.call(command));
        }
        assertThat(pipelined).isEqualTo(singly);
    }

    @Test
    void aWriteDoesNotPassALargeReadOnTheBackOfAnotherRead() throws Exception {
        String key = cluster.keyOf("b");
        // With the read after it, this fills a batch.
        Command add = BasicCommands.put(Opcode.ADD, bytes(key), new byte[Peers.SMALL_BYTES - 2 * key.length()], 0, 0);

        List<Reply> replies = cluster.start()
                .connect("a", Dialect.NATIVE)
                .callAll(List.of(
                        set(key, new byte[100_000]),
                        add,
                        get(key),
                        BasicCommands.onKey(Opcode.EXISTS, bytes(key)),
                        BasicCommands.onKey(Opcode.DELETE, bytes(key))));

        assertThat(bytesOf(replies.get(2))).hasSize(100_000);
        assertThat(replies.get(3)).isEqualTo(Reply.Status.YES);
    }

    /** Some values are too large for a batch, some make its reply so, and some steps fail. */
    private static List<Command> mix(String key) {
        Random random = new Random(1);
        return Stream.<Command>generate(() -> switch (random.nextInt(12)) {
                    case 0 -> set(key, new byte[random.nextInt(50_000)]);
                    case 1 -> set(key, bytes("7"));
                    case 2 -> BasicCommands.onKey(Opcode.DELETE, bytes(key));
                    case 3 -> BasicCommands.onKey(Opcode.TOUCH, bytes(key));
                    case 4 -> BasicCommands.put(Opcode.ADD, bytes(key), bytes("1"), 60, 0);
                    case 5 ->
                        Operation.on(0, bytes(key))
                                .changing(Change.append(bytes("0")))
                                .returning(Returns.of(Returns.VALUE_BEFORE));
                    case 6, 7, 8 -> get(key);
                    default -> increment(key);
                })
                .limit(REQUESTS)
                .toList();
    }

    @Test
    void anOwnerOfTheFirstReleaseIsSentOnlyWhatItKnows() throws Exception {
        String key = cluster.keyOf("b");
        RawConnection node = cluster.start("a").connect("a", Dialect.NATIVE);
        try (ServerSocket owner =
                new ServerSocket(Address.parse(cluster.address("b")).port(), 50, InetAddress.getLoopbackAddress())) {
            List<Opcode> received = new CopyOnWriteArrayList<>();
            new Thread(() -> acceptAsReleased(owner, received)).start();
            Operation put = Operation.on(0, bytes(key)).changing(Change.put(bytes("v")));

            List<Reply> replies = node.callAll(List.of(
                    set(key, bytes("1")),
                    set(key, bytes("2")),
                    put.expiring(Expiry.after(3000)),
                    put.when(Condition.PRESENT),
                    set(key, bytes("3"))));

            assertThat(received).containsExactly(Opcode.SET, Opcode.SET, Opcode.SET, Opcode.SET);
            assertThat(((Reply.Result) replies.get(2)).isApplied()).isTrue();
            assertThat(((Reply.Failure) replies.get(3)).reason())
                    .startsWith("unsupported until all nodes are upgraded");
        }
    }

    private static void acceptAsReleased(ServerSocket owner, List<Opcode> received) {
        try {
            while (true) {
                Socket link = owner.accept();
                new Thread(() -> answerAsReleased(link, received)).start();
            }
        } catch (IOException closed) {
            // The test is over.
        }
    }

    private static void answerAsReleased(Socket link, List<Opcode> received) {
        FrameDecoder decoder = new FrameDecoder(Limits.DEFAULT, null, Version2.DETECT);
        byte[] input = new byte[4096];
        try (link) {
            for (int size; (size = link.getInputStream().read(input)) > 0; ) {
                ByteBuf out = Unpooled.buffer();
                ByteBuf in = Unpooled.wrappedBuffer(input, 0, size);
                for (Frame frame; (frame = decoder.decode(in)) != null; ) {
                    Command command = RequestReader.read(frame);
                    if (command instanceof Command.Keyed) {
                        received.add(command.opcode());
                    }
                    Reply reply = command instanceof Command.Hello
                            ? new Reply.Welcome(1 << 20, Features.NONE, 0, 0)
                            : Reply.Status.OK;
                    new ReplyWriter(new FrameWriter(out::ensureWritable, null), () -> 0)
                            .write(Dialect.NATIVE, Signing.NONE, command, reply);
                }
                link.getOutputStream().write(ByteBufUtil.getBytes(out));
            }
        } catch (IOException | FrameException | BadRequestException closed) {
            // The node has hung up.
        }
    }
}
