package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.bytes;
import static io.shardcache.testing.RawConnection.errorOf;
import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.node.ShardcacheNode;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.IndexRecord;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NodeCommandsTest {
    private static final Command INDEX = new Command.Plain(Opcode.GET_INDEX);

    @AutoClose
    private final TestCluster cluster = new TestCluster("a");

    private static List<Command.Keyed> writes(String prefix, int count) {
        return IntStream.range(0, count)
                .mapToObj(number -> set(prefix + number, new byte[100]))
                .toList();
    }

    @Test
    void statsCountAndResetKeepsValues() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.V2);
        node.callAll(
                List.of(set("k", bytes("v")), get("k"), get("absent"), BasicCommands.onKey(Opcode.DELETE, bytes("x"))));

        assertThat(StatsText.parse(((Reply.Blob) node.call(new Command.Plain(Opcode.STATS))).bytes()))
                .containsAllEntriesOf(Map.of(
                        "gets",
                        "2",
                        "sets",
                        "1",
                        "dels",
                        "1",
                        "not_found",
                        "1",
                        "cached_items",
                        "1",
                        "connections",
                        "1",
                        "nodes",
                        cluster.nodeList(),
                        "num_nodes",
                        "1",
                        "num_workers",
                        "2",
                        "migration_active",
                        "0"))
                .containsKeys(
                        "evicts", "expires", "cache_misses", "fetch_local", "fetch_remote", "cache_size", "errors");
        node.callAll(List.of(new Command.Plain(Opcode.RESET), get("k")));
        assertThat(List.of(cluster.stat("a", "gets"), cluster.stat("a", "sets"), cluster.stat("a", "cached_items")))
                .containsExactly(1L, 0L, 1L);
    }

    @Test
    void theMemoryLimitChangesAtRunTime() throws Exception {
        RawConnection node = cluster.start().connect("a", Dialect.NATIVE);
        node.callAll(writes("key", 50_000));

        assertThat(errorOf(node.call(new Command.Tune(Opcode.SET_CACHE_SIZE, 5))))
                .isEqualTo(ErrorCode.BAD_REQUEST);
        assertThat(errorOf(node.call(new Command.Tune(Opcode.SET_CACHE_SIZE, -1))))
                .isEqualTo(ErrorCode.BAD_REQUEST);
        assertThat(node.call(new Command.Tune(Opcode.SET_CACHE_SIZE, 2 << 20))).isEqualTo(Reply.Status.OK);
        await().until(() -> cluster.stat("a", "cache_size") <= 2 << 20);
        assertThat(cluster.stat("a", "evictions")).isBetween(30_000L, 49_000L);
    }

    @Test
    void workersChangeAtRunTimeAndOpenConnectionsStay() throws Exception {
        cluster.start();
        List<RawConnection> connections = new ArrayList<>();
        for (int count : new int[] {5, 1, 3}) {
            connections.add(cluster.connect("a", Dialect.V2));
            connections.add(cluster.connect("a", Dialect.V2));
            connections.add(cluster.connect("a", Dialect.V2));
            for (RawConnection connection : connections) {
                assertThat(connection.call(get("k"))).isEqualTo(Reply.Status.MISSING);
            }
            assertThat(connections.get(1).call(new Command.Tune(Opcode.SET_NUM_WORKERS, count)))
                    .isEqualTo(Reply.Status.OK);
            assertThat(cluster.stat("a", "num_workers")).isEqualTo(count);
        }
    }

    @ParameterizedTest
    @EnumSource
    void theIndexIsWholeWhileKeysAreAddedAndLaterRequestsWaitForIt(Dialect dialect) throws Exception {
        RawConnection writer = cluster.start().connect("a", Dialect.V2);
        writer.callAll(writes("lasting".repeat(20), 60_000));
        RawConnection reader = cluster.connect("a", dialect);
        reader.send(List.of(get("k"), INDEX, get("k")));
        reader.receive(get("k"));
        writer.callAll(writes("new", 30_000));

        Set<String> keys = new HashSet<>();
        new IndexRecord()
                .read(
                        ((Reply.Blob) reader.receive(INDEX)).bytes(),
                        (key, size) ->
                                assertThat(keys.add(new String(key, UTF_8))).isTrue());
        assertThat(keys.stream().filter(key -> key.startsWith("lasting")).count())
                .isEqualTo(60_000);
        assertThat(reader.receive(get("k"))).isEqualTo(Reply.Status.MISSING);
    }

    @Test
    void abandonedFlatIndexesGiveTheirFilesBack() throws Exception {
        cluster.start().connect("a", Dialect.V2).callAll(writes("key".repeat(50), 60_000));
        for (int attempt = 0; attempt < 6; attempt++) {
            try (RawConnection reader = cluster.connect("a", Dialect.FLAT)) {
                reader.send(List.of(INDEX));
                assertThat(reader.socket.getInputStream().read()).isEqualTo('s');
            }
        }
        RawConnection reader = cluster.connect("a", Dialect.FLAT);
        await().pollInSameThread().until(() -> reader.call(INDEX) instanceof Reply.Blob);
    }

    @Test
    void aNodeThatRunsAloneSaysHowToLetItMigrate() throws Exception {
        ShardcacheNode alone = cluster.closeLater(
                ShardcacheNode.builder().me("127.0.0.1:0").maxMemory(1 << 20).start());
        RawConnection node = cluster.closeLater(new RawConnection(alone.address(), Dialect.NATIVE));

        assertThat(node.callAll(List.of(
                        new Command.BeginMigration(NodeList.parse("a:h:1")), new Command.Plain(Opcode.MIGRATION_END))))
                .allMatch(reply -> errorOf(reply) == ErrorCode.UNSUPPORTED
                        && reply.toString().contains("--data-dir"));
    }
}
