package io.shardcache.doors.connection;

import static io.shardcache.testing.RawConnection.get;
import static io.shardcache.testing.RawConnection.set;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.doors.settings.Setting;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.BasicCommands;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import io.shardcache.testing.TextConnection;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The fast path must not show, except in speed. */
class FastPathTest {
    @AutoClose
    private final TestCluster one = new TestCluster("a");

    @AutoClose
    private final TestCluster other = new TestCluster("a");

    /** Messages with chunked signing never take it. */
    @ParameterizedTest
    @EnumSource(
            value = Dialect.class,
            names = {"V1", "V2", "NATIVE"})
    void repliesEntriesAndCountersAreThoseOfTheUsualPath(Dialect dialect) throws Exception {
        RawConnection fast = one.with(NodeSetting.SECRET, "s").start().connect("a", dialect);
        other.with(NodeSetting.SECRET, "s").start();
        RawConnection usual = other.closeLater(new RawConnection(other.address("a"), dialect, Signing.CHUNKED, "s"));
        SplittableRandom random = new SplittableRandom(1);

        for (int round = 0; round < 60; round++) {
            List<Command> commands = Stream.generate(() -> anyCommand(random, dialect))
                    .limit(1 + random.nextInt(80))
                    .toList();
            assertThat(fast.callAll(commands)).isEqualTo(usual.callAll(commands));
            one.time.advance(Duration.ofMillis(300));
            other.time.advance(Duration.ofMillis(300));
        }
        for (String counter : List.of("requests", "gets", "sets", "hits", "not_found", "cache_misses")) {
            assertThat(one.stat("a", counter)).as(counter).isPositive().isEqualTo(other.stat("a", counter));
        }
    }

    /** The replies of GETs queue there behind those of writes that wait for the backup. */
    @ParameterizedTest
    @EnumSource(
            value = Dialect.class,
            names = {"V1", "NATIVE"})
    void aPrimaryWithABackupAnswersAsANodeAloneDoes(Dialect dialect, @TempDir Path directory) throws Exception {
        RawConnection alone = one.start().connect("a", dialect);
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, 2).start(0, 1);
                RawConnection primary = cluster.connect(cluster.withRole("primary"), dialect)) {
            SplittableRandom random = new SplittableRandom(2);
            for (int round = 0; round < 100; round++) {
                List<Command.Keyed> commands = Stream.generate(() -> {
                            String key = "k" + random.nextInt(40);
                            byte[] value = new byte
                                    [random.nextInt(20) == 0 ? 32_760 + random.nextInt(16) : 1 + random.nextInt(50)];
                            random.nextBytes(value);
                            return random.nextInt(6) == 0 ? set(key, value) : get(key);
                        })
                        .limit(1 + random.nextInt(300))
                        .toList();

                assertThat(primary.callAll(commands)).isEqualTo(alone.callAll(commands));
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "redis, *3|$3|SET|$1|k|$1|N|*2|$3|GET|$1|x|*2|$3|GET|$1|k|*1|$4|PING|, +OK|$-1|$1|N|+PONG|",
        "memcached, set k 0 0 1 noreply|N|get x|set j 0 0 1|N|get x|get k|, END|STORED|END|VALUE k 0 1|N|END|"
    })
    void theOtherDoorsKeepTheirOrderBehindAWriteThatWaits(
            String door, String requests, String replies, @TempDir Path directory) throws Exception {
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, 2)) {
            Setting setting = door.equals("redis") ? RedisSettings.REDIS : MemcachedDoor.MEMCACHED;
            List<String> doors = List.of(cluster.door(0, setting), cluster.door(1, setting));
            TextConnection node = one.closeLater(
                    new TextConnection(doors.get(cluster.start(0, 1).withRole("primary"))));
            UnaryOperator<String> tenRounds = text -> IntStream.range(0, 10)
                    .mapToObj(round -> lines(text.replace("|N|", "|" + round + "|")))
                    .collect(joining());

            node.send(tenRounds.apply(requests));

            assertThat(node.take(tenRounds.apply(replies).length())).isEqualTo(tenRounds.apply(replies));
        }
    }

    @Test
    void aWrongSignatureAmongGoodOnesEndsTheConnectionAndWritesNothing() throws Exception {
        RawConnection node = one.with(NodeSetting.SECRET, "s").start().connect("a", Dialect.V1);
        node.call(get("k"));
        byte[] forged = node.encode(List.of(get("k"), set("k", new byte[1])));
        forged[forged.length - 1]++;
        node.send(forged);

        assertThat(node.receive(get("k"))).isEqualTo(Reply.Status.MISSING);
        assertThat(node.receive()).isNull();
        assertThat(one.stat("a", "cached_items")).isZero();
    }

    /** The first request is answered before the rest is sent, so the node has seen the second cut at that byte. */
    @ParameterizedTest
    @CsvSource({
        "redis, *2|$3|GET|$1|x|, $-1|, *5|$3|set|$1|k|$2|vv|$2|Ex|$2|10|*2|$3|GET|$1|k|, +OK|$2|vv|",
        "memcached, get x|, END|, set k 7 10 2 noreply|vv|set k 8 0 1|w|get k|, STORED|VALUE k 8 1|w|END|"
    })
    void aRequestMayBeCutAtAnyByte(String door, String first, String firstReply, String requests, String replies)
            throws Exception {
        String address = one.door("a", door.equals("redis") ? RedisSettings.REDIS : MemcachedDoor.MEMCACHED);
        one.start();
        TextConnection node = one.closeLater(new TextConnection(address));
        String text = lines(requests);
        for (int cut = 0; cut < text.length(); cut++) {
            node.send(lines(first) + text.substring(0, cut));
            assertThat(node.take(lines(firstReply).length())).isEqualTo(lines(firstReply));
            node.send(text.substring(cut));
            assertThat(node.take(lines(replies).length())).as("cut at %d", cut).isEqualTo(lines(replies));
        }
    }

    private static String lines(String text) {
        return text.replace("|", "\r\n");
    }

    private static Command anyCommand(SplittableRandom random, Dialect dialect) {
        int number = random.nextInt(30);
        byte[] key = RawConnection.bytes("k".repeat(number == 0 ? 300 : number / 2) + number);
        byte[] value = new byte[random.nextInt(100) == 0 ? 32_766 + random.nextInt(5) : random.nextInt(50)];
        random.nextBytes(value);
        return switch (random.nextInt(10)) {
            case 0 -> BasicCommands.onKey(Opcode.DELETE, key);
            case 1, 2, 3 -> BasicCommands.put(Opcode.SET, key, value, random.nextInt(3), 0);
            case 4 ->
                dialect == Dialect.NATIVE
                        ? Operation.on(0, key)
                                .returning(Returns.of(Returns.METADATA | Returns.DEADLINE | Returns.STAMP))
                        : BasicCommands.onKey(Opcode.EXISTS, key);
            default -> BasicCommands.onKey(Opcode.GET, key);
        };
    }
}
