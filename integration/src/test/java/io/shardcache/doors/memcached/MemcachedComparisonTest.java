package io.shardcache.doors.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.HashBasedTable;
import com.google.common.collect.Lists;
import com.google.common.collect.Table;
import io.shardcache.testing.RealServer;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Sends the same requests to a real memcached and, through a backup, to two shards. Counters have keys of their own and are read only by
 * counting, since memcached pads one that has become shorter.
 */
@EnabledIfEnvironmentVariable(named = "SHC_TEST_TOOLS", matches = ".+")
class MemcachedComparisonTest {
    private static final int ROUNDS = 8000;
    private static final Pattern STAMP = Pattern.compile("(VALUE (\\S+) \\d+ \\d+) (\\d+)");

    private final SplittableRandom random = new SplittableRandom(Long.getLong("firstSeed", 1));

    /** The stamp that each connection has last seen for each key. */
    private final Table<MemcachedConnection, String, Long> stamps = HashBasedTable.create();

    private interface Request {
        Object sendTo(MemcachedConnection server) throws IOException;
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void seededRequestsGetTheSameReplies(boolean isBinary, @TempDir Path directory) throws Exception {
        try (RealServer real = RealServer.memcached();
                ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1,b:2")) {
            List<String> doors =
                    List.of(cluster.door(0, MemcachedDoor.MEMCACHED), cluster.door(1, MemcachedDoor.MEMCACHED));
            cluster.start(0, 1, 2);
            try (MemcachedConnection theirs = new MemcachedConnection(real.address());
                    MemcachedConnection ours = new MemcachedConnection(doors.get(cluster.withRole("backup")))) {
                for (int round = 0; round < ROUNDS; round++) {
                    Request request = isBinary ? binary() : text();
                    assertThat(request.sendTo(ours)).as("round %d", round).isEqualTo(request.sendTo(theirs));
                }
            }
        }
    }

    private Request text() {
        String key = key("k");
        String quiet = pick("", "", "", " noreply");
        String value = pick("", "a", "two words", "\0\u00ff");
        String head = key + " " + pick("0", "1", "4294967295") + " " + seconds() + " " + value.length();
        String number = pick("0", "9", "007", "18446744073709551615", "18446744073709551616", "-1", "x", " 5");
        String text = switch (random.nextInt(12)) {
            case 0, 1, 2 -> pick("set", "add", "replace", "append", "prepend") + " " + head + quiet + "|" + value;
            case 3 -> "cas " + head + " STAMP" + quiet + "|" + value;
            case 4, 5 ->
                pick("get", "gets", "gets", "gat " + seconds(), "gats " + seconds()) + " " + key
                        + pick("", " " + key("other"));
            case 6 -> "delete " + pick(key, key("n")) + pick("", "", " 0", " 5") + quiet;
            case 7 -> "touch " + key + " " + pick(seconds(), "x") + quiet;
            case 8 -> "set " + key("n") + " 0 0 " + number.length() + "|" + number;
            case 9, 10 -> pick("incr ", "decr ") + pick(key, key("n"), key("n")) + " " + number + quiet;
            default ->
                pick(
                        "",
                        "get",
                        "set k 0 0",
                        "set k 0 0 -1",
                        "incr k",
                        "touch k",
                        "delete",
                        "GET k",
                        "verbosity 0",
                        "verbosity",
                        "stats nothing",
                        "flush_all x",
                        "gat x k",
                        "delete " + "k".repeat(251),
                        "set k 0 0 1|abc",
                        "get  " + key + " ");
        };
        return server -> text + " => "
                + STAMP.matcher(server.text(text.replace("STAMP", Long.toString(stampFor(server, key)))))
                        .replaceAll(found -> {
                            stamps.put(server, found.group(2), Long.parseLong(found.group(3)));
                            return "$1 STAMP";
                        });
    }

    private Request binary() {
        int opcode = pick(
                0x00, 0x09, 0x0c, 0x0d, 0x01, 0x11, 0x02, 0x12, 0x03, 0x13, 0x04, 0x14, 0x05, 0x15, 0x06, 0x16, 0x0e,
                0x19, 0x0f, 0x1a, 0x1c, 0x1d, 0x1e, 0x23, 0x24, 0x55);
        BinaryCommand command = BinaryCommand.of(opcode);
        boolean isCount = command == BinaryCommand.INCR || command == BinaryCommand.DECR;
        boolean isStore = command != null && command.mode() != null;
        // memcached stalls after an unknown command that has a body.
        String key = command == null
                ? ""
                : key(isCount || (command == BinaryCommand.DELETE && random.nextBoolean()) ? "n" : "k");
        int seconds = pick(0, 0, 1000, 2_592_000, 2_600_000, 2_100_000_000);
        ByteBuffer extras = command == null
                ? ByteBuffer.allocate(0)
                : switch (command) {
                    case SET, ADD, REPLACE ->
                        ByteBuffer.allocate(8).putInt(pick(0, 1, -1)).putInt(seconds);
                    case INCR, DECR ->
                        ByteBuffer.allocate(20)
                                .putLong(pick(0L, 1L, 500L, -1L))
                                .putLong(pick(0L, 7L, -2L))
                                .putInt(pick(0, 1000, -1));
                    case TOUCH, GAT, GATK -> ByteBuffer.allocate(4).putInt(seconds);
                    default -> ByteBuffer.allocate(0);
                };
        String value = isStore ? pick("", "a", "\r\n\0\u00ff") : "";
        boolean hasStamp = (isStore || command == BinaryCommand.DELETE) && random.nextInt(3) == 0;
        return server -> {
            List<MemcachedConnection.Response> responses =
                    server.binary(opcode, extras, key, value, hasStamp ? stampFor(server, key) : 0);
            responses.stream()
                    .filter(response -> response.stamp() != 0)
                    .forEach(response -> stamps.put(server, key, response.stamp()));
            return command
                    + (hasStamp ? " with a stamp: " : ": ")
                    + Lists.transform(responses, MemcachedConnection.Response::withoutStamp);
        };
    }

    private long stampFor(MemcachedConnection server, String key) {
        return stamps.row(server).getOrDefault(key, 1L << 40);
    }

    private String seconds() {
        return pick("0", "0", "1000", "-1", "2592000", "2600000", "2100000000");
    }

    private String key(String prefix) {
        return prefix + random.nextInt(4);
    }

    @SafeVarargs
    private <T> T pick(T... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
