package io.shardcache.doors.juno;

import static io.shardcache.doors.juno.JunoConnection.encode;
import static io.shardcache.doors.juno.JunoConnection.request;
import static io.shardcache.doors.juno.JunoConnection.terms;
import static io.shardcache.protocol.juno.JunoMessage.CREATE;
import static io.shardcache.protocol.juno.JunoMessage.DESTROY;
import static io.shardcache.protocol.juno.JunoMessage.GET;
import static io.shardcache.protocol.juno.JunoMessage.SET;
import static io.shardcache.protocol.juno.JunoMessage.UPDATE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import com.google.common.net.InetAddresses;
import com.google.common.primitives.Bytes;
import io.shardcache.client.BlockingClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.juno.JunoMessage;
import io.shardcache.protocol.juno.JunoReader;
import io.shardcache.protocol.juno.JunoStatus;
import io.shardcache.protocol.juno.Metadata;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.Ports;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two shards, called through the door of one, on an injected clock. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class JunoDoorTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b").with(NodeSetting.SECRET, "topsecret");

    private final String address = cluster.door("a", JunoSettings.JUNO);
    private int keysUsed;
    private JunoConnection door;

    @BeforeAll
    void start() throws IOException {
        cluster.start();
    }

    @BeforeEach
    void connect() throws IOException {
        door = cluster.closeLater(new JunoConnection(address));
    }

    private String newKeyOf(TestCluster nodes, String owner) {
        return Stream.generate(() -> "key" + keysUsed++)
                .filter(key -> nodes.ownerOf(RawConnection.bytes("\2ns" + key)).equals(owner))
                .findFirst()
                .orElseThrow();
    }

    private long now() {
        return cluster.time.instant().getEpochSecond();
    }

    @Test
    void theSampleRequestsGetTheSampleReplies() throws Exception {
        List<byte[]> samples = Files.readAllLines(Path.of("../protocol/src/test/resources/juno-samples.txt")).stream()
                .skip(1)
                .map(line -> HexFormat.of().parseHex(line.substring(line.indexOf(": ") + 2)))
                .toList();
        assertThat(samples).hasSize(10);

        for (List<byte[]> pair : Lists.partition(samples, 2)) {
            door.send(pair.get(0));

            JunoMessage reply = door.receive();
            JunoMessage sample = JunoReader.read(pair.get(1)).message();
            assertThat(reply)
                    .usingRecursiveComparison()
                    .ignoringFields("metadata")
                    .isEqualTo(sample);
            assertThat(reply.metadata().version()).isEqualTo(sample.metadata().version());
            assertThat(reply.metadata().requestId()).isEqualTo(sample.metadata().requestId());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b"})
    void aRecordKeepsItsCreationAndStartsAnewAfterItsEnd(String owner) throws Exception {
        String key = newKeyOf(cluster, owner);
        door.call(request(GET, key, ""), JunoStatus.NO_KEY);
        door.call(request(UPDATE, key, "x"), JunoStatus.NO_KEY);
        door.ok(request(DESTROY, key, ""));

        Metadata created = door.ok(request(CREATE, key, "one", terms(0, 0, 1234, null)));
        door.call(request(CREATE, key, "x"), JunoStatus.DUPLICATE_KEY);
        cluster.time.advance(Duration.ofSeconds(10));
        Metadata set = door.ok(request(SET, key, "", terms(0, 0, 999, null)));

        assertThat(List.of(created.version(), created.createdAt(), created.ttl()))
                .containsExactly(1L, 1234L, 3600L);
        assertThat(List.of(set.version(), set.createdAt(), set.ttl(), set.expiresAt()))
                .containsExactly(2L, 1234L, 3590L, now() + 3590);
        assertThat(set.originator()).isEqualTo(created.requestId());
        assertThat(door.valueOf(key)).isEmpty();

        door.ok(request(DESTROY, key, "", terms(0, 1, 0, null)));
        door.call(request(GET, key, "", terms(100, 0, 0, null)), JunoStatus.NO_KEY);
        door.call(request(UPDATE, key, "x"), JunoStatus.NO_KEY);
        Metadata anew = door.ok(request(SET, key, "two", terms(5, 7, 0, null)));
        assertThat(List.of(anew.version(), anew.createdAt(), anew.ttl())).containsExactly(1L, now(), 5L);
        assertThat(anew.originator()).isEqualTo(anew.requestId());
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b"})
    void aTtlOnlyLengthensAndLastsThroughItsLastSecond(String owner) throws Exception {
        String key = newKeyOf(cluster, owner);
        Metadata created = door.ok(request(
                CREATE, key, "v", new Metadata(0, 0, 0, now() + 10, UUID.randomUUID(), 0, null, 0, null, null)));
        cluster.time.advance(Duration.ofSeconds(1));

        assertThat(door.ok(request(GET, key, "", terms(2, 0, 0, null))).ttl()).isEqualTo(9);
        Metadata extended = door.ok(request(GET, key, "", terms(20, 0, 0, null)));
        assertThat(List.of(extended.ttl(), extended.version(), extended.modifiedAtNanos()))
                .containsExactly(20L, 1L, created.modifiedAtNanos());
        assertThat(door.ok(request(UPDATE, key, "v", terms(3, 0, 0, null))).ttl())
                .isEqualTo(20);
        assertThat(door.ok(request(SET, key, "w", terms(30, 0, 0, null))).ttl()).isEqualTo(30);

        cluster.time.advance(Duration.ofMillis(30_999));
        assertThat(door.valueOf(key)).isEqualTo("w");
        cluster.time.advance(Duration.ofMillis(1));
        door.call(request(GET, key, ""), JunoStatus.NO_KEY);
    }

    @ParameterizedTest
    @CsvSource({"a, 1", "b, 1", "a, 204801", "b, 204801"})
    void aConditionalWriteFailsOnAnOlderVersionOrAnotherLife(String owner, int size) throws Exception {
        String key = newKeyOf(cluster, owner);
        String stored = "s".repeat(size);
        door.ok(request(CREATE, key, "v"));
        Metadata seen = door.ok(request(UPDATE, key, stored));

        for (Metadata stale : List.of(
                terms(9999, 1, 0, null), terms(0, 2, seen.createdAt() + 1, null), terms(0, 2, 0, UUID.randomUUID()))) {
            JunoMessage conflict = door.call(
                    request(stale.version() == 1 ? UPDATE : SET, key, "x", stale), JunoStatus.VERSION_CONFLICT);
            assertThat(conflict.payload()).asString().isEqualTo(stored);
            assertThat(List.of(
                            conflict.metadata().version(), conflict.metadata().ttl()))
                    .containsExactly(2L, 3600L);
        }

        assertThat(door.call(request(GET, key, "", terms(5000, 0, 0, null)), JunoStatus.OK)
                        .payload())
                .hasSize(size);
        assertThat(door.valueOf(key)).isEqualTo(stored);
        assertThat(door.ok(request(UPDATE, key, "y", terms(0, 2, seen.createdAt(), seen.originator())))
                        .version())
                .isEqualTo(3);
        Metadata ahead = door.ok(request(SET, key, "z", terms(0, 50, 0, null)));
        assertThat(List.of(ahead.version(), ahead.ttl())).containsExactly(4L, 5000L);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a", "b"})
    void aRepeatedWriteIsAppliedOnceAlsoAfterOthers(String owner) throws Exception {
        String key = newKeyOf(cluster, owner);
        List<JunoMessage> writes = List.of(
                request(CREATE, key, "1"),
                request(UPDATE, key, "2", terms(0, 1, 0, null)),
                request(SET, key, "3"),
                request(DESTROY, key, ""),
                request(CREATE, key, "4"));
        List<Long> versions = List.of(1L, 2L, 3L, 0L, 1L);

        for (int latest = 0; latest < writes.size(); latest++) {
            door.ok(writes.get(latest));
            for (int repeated = 0; repeated <= latest; repeated++) {
                assertThat(door.ok(writes.get(repeated)).version()).isEqualTo(versions.get(repeated));
            }
            JunoMessage read = door.call(request(GET, key, ""), latest == 3 ? JunoStatus.NO_KEY : JunoStatus.OK);
            assertThat(read.payload()).isEqualTo(writes.get(latest).payload());
            assertThat(read.metadata().version()).isEqualTo(versions.get(latest));
        }
        Metadata ofEarlierLife = door.ok(writes.get(2));
        door.call(
                request(UPDATE, key, "x", terms(0, 3, ofEarlierLife.createdAt(), ofEarlierLife.originator())),
                JunoStatus.VERSION_CONFLICT);
        cluster.time.advance(Duration.ofMinutes(10));
        door.ok(writes.get(4));
    }

    @Test
    void ofConditionalWritersOnManyConnectionsOneWins() throws Exception {
        String key = newKeyOf(cluster, "a");
        door.ok(request(CREATE, key, "v"));
        List<JunoConnection> writers = new ArrayList<>();
        for (int number = 0; number < 8; number++) {
            writers.add(cluster.closeLater(new JunoConnection(address)));
        }

        for (int version = 1; version <= 50; version++) {
            List<Integer> statuses = new ArrayList<>();
            for (JunoConnection writer : writers) {
                writer.send(encode(request(UPDATE, key, "w", terms(0, version, 0, null))));
            }
            for (JunoConnection writer : writers) {
                statuses.add(writer.receive().status());
            }
            assertThat(statuses)
                    .containsOnly(0, JunoStatus.VERSION_CONFLICT.code)
                    .containsOnlyOnce(0);
        }
    }

    @Test
    void namespacesAndTheShardcacheProtocolKeepTheirKeysApart() throws Exception {
        BlockingClient client = cluster.client(cluster.nodeList()).blocking();
        for (String key : List.of("ab:c", "a:bc", "x:c")) {
            door.ok(request(CREATE, key, key));
        }
        client.set("\2abc", "plain");

        for (String key : List.of("ab:c", "a:bc", "x:c")) {
            assertThat(door.valueOf(key)).isEqualTo(key);
        }
        assertThat(client.get("\1xc")).isEmpty();
        List<String> index = new ArrayList<>();
        List.of("a", "b").forEach(label -> client.index(label, (key, size) -> index.add(new String(key, UTF_8))));
        assertThat(index).containsExactly("\2abc");
    }

    @Test
    void aBreachOfALimitChangesNothing() throws Exception {
        String key = newKeyOf(cluster, "a");
        door.ok(request(SET, "n".repeat(64) + ":" + "k".repeat(128), "v", terms(259_200, 0, 0, null)));

        for (JunoMessage breach : List.of(
                request(SET, "ns:", "v"),
                request(SET, ":k", "v"),
                request(SET, "k".repeat(129), "v"),
                request(SET, "n".repeat(65) + ":k", "v"),
                request(SET, key, "v".repeat(204_802)),
                request(SET, key, "v", terms(259_201, 0, 0, null)),
                request(SET, key, "v", Metadata.ofRequest(null)))) {
            door.call(breach, JunoStatus.BAD_PARAMETER);
        }
        for (int opcode : new int[] {6, 7, 0x81, 0xC1, 0xE1, 0xFF}) {
            door.call(request(opcode, key, "v"), JunoStatus.NOT_SUPPORTED);
        }
        JunoMessage set = request(SET, key, "v");
        byte[] malformed = encode(set);
        malformed[16 + 24 + 8] = 0x7f;
        door.send(malformed);
        assertThat(door.receive())
                .matches(reply -> reply.status() == JunoStatus.BAD_MESSAGE.code
                        && reply.metadata().requestId().equals(set.metadata().requestId()));

        door.call(request(GET, key, ""), JunoStatus.NO_KEY);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "736863",
                "505001407fffffff00000001",
                "505001400000000c00000001",
                "50500100000000100000000102000000"
            })
    void brokenFramingClosesAfterTheEarlierReplies(String hex) throws Exception {
        door.send(Bytes.concat(
                encode(request(GET, newKeyOf(cluster, "b"), "")), HexFormat.of().parseHex(hex)));

        assertThat(door.receive().status()).isEqualTo(JunoStatus.NO_KEY.code);
        assertThat(door.receive()).isNull();
    }

    @Test
    void aPingIsEchoedAndOneWayAndAdminMessagesGetNoReply() throws Exception {
        String key = newKeyOf(cluster, "b");
        byte[] oneWay = encode(request(SET, key, "silent"));
        oneWay[3] = (byte) 0xC0;
        String ping = "0000003000000000000000000000002002010600140c00000a0000014a756e6f496e7465726e616c00000000";

        door.send(Bytes.concat(
                HexFormat.of()
                        .parseHex("505001410000000c00000001" + "505001c0000000100000000100000000" + "50500140" + ping),
                oneWay));

        assertThat(door.socket.getInputStream().readNBytes(48)).asHexString().isEqualToIgnoringCase("50500100" + ping);
        assertThat(door.valueOf(key)).isEqualTo("silent");
    }

    @Test
    void pipelinedWritesOfAKeyTakeEffectInOrder() throws Exception {
        List<String> keys = List.of(newKeyOf(cluster, "a"), newKeyOf(cluster, "b"));
        JunoMessage[] writes = IntStream.range(0, 400)
                .mapToObj(number -> request(SET, keys.get(number % 2), "v" + number))
                .toArray(JunoMessage[]::new);

        door.send(encode(writes));

        Map<UUID, Long> versions = new HashMap<>();
        while (versions.size() < writes.length) {
            Metadata reply = door.receive().metadata();
            versions.put(reply.requestId(), reply.version());
        }
        assertThat(IntStream.range(0, 400))
                .allMatch(number -> versions.get(writes[number].metadata().requestId()) == number / 2 + 1);
    }

    @Test
    void aSilentShardHoldsUpNoOtherAndAFullOneStillDestroys() throws Exception {
        try (TestCluster two =
                new TestCluster("a", "b").with(NodeSetting.MAX_MEMORY, "1m").with(NodeSetting.WHEN_FULL, "reject")) {
            String juno = two.door("a", JunoSettings.JUNO);
            two.start().stop("b");
            two.closeLater(
                    new ServerSocket(Address.parse(two.address("b")).port(), 50, InetAddress.getLoopbackAddress()));
            JunoConnection client = two.closeLater(new JunoConnection(juno));
            String first = newKeyOf(two, "a");

            client.send(encode(request(GET, newKeyOf(two, "b"), "")));
            client.ok(request(SET, first, "v"));
            two.time.advance(Duration.ofSeconds(5));
            assertThat(client.receive().status()).isEqualTo(JunoStatus.NO_STORAGE_SERVER.code);

            int status = 0;
            for (int written = 0; status == 0 && written < 20_000; written++) {
                client.send(encode(request(SET, newKeyOf(two, "a"), "v".repeat(500))));
                status = client.receive().status();
            }
            assertThat(status).isEqualTo(JunoStatus.OUT_OF_RESOURCE.code);
            client.ok(request(DESTROY, first, ""));
            client.call(request(GET, first, ""), JunoStatus.NO_KEY);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {SET, DESTROY})
    void aRecordThatTheLogHasLostCanBeWrittenOrDestroyed(int opcode, @TempDir Path directory) throws Exception {
        try (ReplicatedCluster one = new ReplicatedCluster(directory, 1).with(NodeSetting.STORAGE, "log")) {
            String juno = one.door(0, JunoSettings.JUNO);
            one.start(0);
            try (JunoConnection client = new JunoConnection(juno);
                    Stream<Path> files = Files.list(directory.resolve("node0/log"))) {
                client.ok(request(SET, "k", "fragile"));
                Path segment = files.filter(file -> file.toString().endsWith(".log"))
                        .findFirst()
                        .orElseThrow();
                try (FileChannel file = FileChannel.open(segment, StandardOpenOption.WRITE)) {
                    file.write(
                            ByteBuffer.allocate(1),
                            Files.readString(segment, ISO_8859_1).indexOf("fragile"));
                }
                client.call(request(GET, "k", ""), JunoStatus.STORAGE_ERROR);

                client.ok(request(opcode, "k", "new"));

                client.call(request(GET, "k", ""), opcode == SET ? JunoStatus.OK : JunoStatus.NO_KEY);
            }
        }
    }

    @Test
    void aShardWithoutAPrimaryHoldsUpNoOther(@TempDir Path directory) throws Exception {
        try (ReplicatedCluster nodes = new ReplicatedCluster(directory, "a:0,b:1;2")) {
            String juno = nodes.door(0, JunoSettings.JUNO);
            nodes.start(0);
            try (JunoConnection client = new JunoConnection(juno)) {
                client.send(encode(request(SET, newKeyOf(cluster, "b"), "waits")));

                client.ok(request(SET, newKeyOf(cluster, "a"), "v"));
            }
        }
    }

    @Test
    void anAddressThatIsNotAllowedIsClosed() throws Exception {
        String juno = Ports.freeAddress();
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .set("juno", juno)
                        .set("juno-allow", "10.0.0.0/8, 127.0.0.2")
                        .start();
                JunoConnection stranger = new JunoConnection(juno);
                Socket known = new Socket(
                        InetAddress.getLoopbackAddress(),
                        Address.parse(juno).port(),
                        InetAddresses.forString("127.0.0.2"),
                        0)) {
            known.getOutputStream().write(encode(request(GET, "k", "")));

            assertThat(stranger.receive()).isNull();
            assertThat(known.getInputStream().read()).isEqualTo(0x50);
        }
    }
}
