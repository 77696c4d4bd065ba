package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterables;
import io.shardcache.testing.RealServer;
import io.shardcache.testing.RedisConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import io.shardcache.testing.TextConnection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

/** Sends the same commands to a real Redis and, through a backup, to two shards. */
@EnabledIfEnvironmentVariable(named = "SHC_TEST_TOOLS", matches = ".+")
class RedisComparisonTest {
    private static final List<String> VALUES = List.of(
            "",
            "0",
            "1",
            "-1",
            "5",
            "007",
            "+5",
            "-0",
            " 1",
            "1 ",
            "1.5",
            "-0.1",
            "3e2",
            "1e-17",
            "123456789.123456789",
            "inf",
            "nan",
            "1e5000",
            "9223372036854775807",
            "-9223372036854775808",
            "9223372036854775808",
            "hello",
            "a\r\nb\0\u00ff");
    private static final List<String> NUMBERS =
            List.of("0", "1", "2", "3", "7", "-1", "-2", "-5", "-100", "100", "007", "+5", "x", "");
    private static final List<String> BAD_TIMES =
            List.of("0", "-1", "-9223372036854775808", "9223372036854775807", "9223372036854775", "1.5", "007", "");

    private final SplittableRandom random = new SplittableRandom(Long.getLong("firstSeed", 1));
    private long lastTtl = 1000;

    @Test
    void seededCommandsGetTheSameReplies(@TempDir Path directory) throws Exception {
        try (RealServer real = RealServer.redis();
                ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1,b:2")) {
            List<String> doors = List.of(cluster.door(0, RedisSettings.REDIS), cluster.door(1, RedisSettings.REDIS));
            cluster.start(0, 1, 2);
            try (RedisConnection theirs = new RedisConnection(real.address());
                    RedisConnection ours = new RedisConnection(doors.get(cluster.withRole("backup")))) {
                for (int round = 0; round < 1500; round++) {
                    if (round % 100 == 0) {
                        String protocol = pick("2", "3");
                        assertThat(withoutIdentity(ours.call("hello", protocol)))
                                .isEqualTo(withoutIdentity(theirs.call("hello", protocol)));
                    }
                    compare(
                            Stream.generate(this::commands)
                                    .limit(20)
                                    .flatMap(List::stream)
                                    .toList(),
                            ours,
                            theirs);
                }
            }
        }
    }

    @Test
    void scriptsAndMalformedInputGetTheSameReplies() throws Exception {
        try (RealServer real = RealServer.redis();
                TestCluster cluster = new TestCluster("a", "b")) {
            String door = cluster.door("a", RedisSettings.REDIS);
            cluster.start();
            SoftAssertions softly = new SoftAssertions();
            try (RedisConnection theirs = new RedisConnection(real.address());
                    RedisConnection ours = new RedisConnection(door)) {
                for (String script : Files.readAllLines(Path.of("src/test/resources/scripts.lua"), ISO_8859_1)) {
                    String[] arguments = {script, "1", cluster.keyOf("b"), "12", "a b"};
                    // The interpreters word their own errors differently.
                    softly.assertThat(ours.call("eval", arguments)
                                    .replaceFirst("^(-ERR (user_script:1:|Error compiling|Unknown|unknown)).*", "-ERR"))
                            .as(script)
                            .isEqualTo(theirs.call("eval", arguments)
                                    .replaceFirst(
                                            "^(-ERR (user_script:1:|Error compiling|Unknown|unknown)).*", "-ERR"));
                }
            }
            for (String input : List.of(
                    "*x\r\n",
                    "*-5\r\n*0\r\n\r\nping\n",
                    "*1\r\nx\r\n",
                    "*1\r\n$-1\r\n",
                    "*1\r\n$x\r\n",
                    "*3000000000\r\n",
                    "*1\r\n$2000000000\r\n",
                    "echo \"a\\x41\\n\"\r\n",
                    "echo 'it\\'s'\r\n",
                    "echo \"a\"b\r\n",
                    "echo \"a\r\n",
                    "  echo \t a  \r\n",
                    "echo ''\r\n",
                    "quit\r\nping\r\n",
                    "auth x\r\nauth default x\r\nauth y x\r\nhello 4\r\nhello x\r\nhello 3 foo\r\n",
                    "client setname \"a b\"\r\nclient setname x\r\nclient getname\r\nreset\r\nclient getname\r\n",
                    "exec\r\ndiscard\r\nmulti\r\nmulti\r\nwatch k\r\nping\r\nexec\r\nmulti\r\nexec\r\n",
                    "multi\r\nexec x\r\nping\r\nexec x\r\n",
                    "scan x\r\nscan 0 count 0\r\nscan 0 match\r\nflushdb x\r\nscript\r\nevalsha abc 0\r\neval x -1\r\neval x 1\r\n")) {
                softly.assertThat(exchange(door, input)).as(input).isEqualTo(exchange(real.address(), input));
            }
            softly.assertAll();
        }
    }

    private static String exchange(String address, String input) throws IOException {
        try (TextConnection connection = new TextConnection(address)) {
            connection.send(input + "quit\r\n");
            return connection.rest();
        }
    }

    private static String withoutIdentity(String welcome) {
        return welcome.replaceFirst("\\$7\\.0\\.\\d+", "").replaceFirst("\\$id, :\\d+", "");
    }

    private void compare(List<List<String>> commands, RedisConnection ours, RedisConnection theirs) throws IOException {
        String text = commands.stream().map(RedisConnection::encode).collect(Collectors.joining());
        int cut = random.nextInt(text.length());
        ours.send(text.substring(0, cut));
        theirs.send(text);
        ours.send(text.substring(cut));
        for (List<String> command : commands) {
            String ourReply = ours.reply();
            String theirReply = theirs.reply();
            if (command.get(0).matches("p?(ttl|expiretime)") && theirReply.matches(":\\d+")) {
                assertThat(Long.parseLong(ourReply.substring(1)))
                        .as("%s", command)
                        .isCloseTo(
                                Long.parseLong(theirReply.substring(1)),
                                Assertions.within(command.get(0).startsWith("p") ? 30_000L : 30L));
            } else if (command.get(0).equals("keys")) {
                assertThat(ourReply.split("[\\[\\], ]+", -1))
                        .as("%s", command)
                        .containsExactlyInAnyOrder(theirReply.split("[\\[\\], ]+", -1));
            } else {
                assertThat(ourReply).as("%s in %s", command, commands).isEqualTo(theirReply);
            }
        }
    }

    private List<List<String>> commands() {
        String key = key();
        return switch (random.nextInt(30)) {
            case 0, 1 ->
                Stream.of(
                                List.of(List.of("multi")),
                                Stream.generate(this::command)
                                        .limit(random.nextInt(6))
                                        .toList(),
                                List.of(List.of(pick("exec", "exec", "discard"))))
                        .flatMap(List::stream)
                        .toList();
            case 2 ->
                List.of(
                        List.of("watch", key),
                        List.of(pick("setnx", "set", "strlen"), key, "1"),
                        List.of("multi"),
                        List.of("incr", key),
                        List.of("exec"));
            case 3 ->
                List.of(pick(List.of(
                        List.of("dbsize"),
                        List.of("keys", pick("*", "k[0-2]", "?[^1]", "\\k*")),
                        List.of("select", pick("0", "0", "1", "15", "16", "x")))));
            case 4 -> List.of(random.nextInt(10) == 0 ? List.of(pick("flushdb", "flushall")) : List.of("del", key));
            case 5, 6, 7 -> List.of(List.of(pick("ttl", "pttl", "expiretime", "pexpiretime"), key));
            default -> List.of(command());
        };
    }

    private List<String> command() {
        List<String> command = new ArrayList<>(
                switch (random.nextInt(16)) {
                    case 0, 1 ->
                        List.of(pick("get", "GET", "getdel", "strlen", "type", "persist", "incr", "decr"), key());
                    case 2, 3 -> List.of(pick("set", "setnx", "getset", "append", "msetnx"), key(), pick(VALUES));
                    case 4, 5 -> withOptions(List.of("set", key(), pick(VALUES)));
                    case 6 -> withOptions(List.of("getex", key()));
                    case 7 ->
                        random.nextBoolean()
                                ? List.of("setex", key(), time("ex"), pick(VALUES))
                                : List.of("psetex", key(), time("px"), pick(VALUES));
                    case 8, 9 -> List.of(pick("incrby", "decrby", "incrbyfloat"), key(), pick(VALUES));
                    case 10 ->
                        List.of(
                                "incrbyfloat",
                                key(),
                                Double.toString(random.nextDouble(-1, 1) * Math.pow(10, random.nextInt(-6, 20))));
                    case 11 ->
                        random.nextBoolean()
                                ? List.of("getrange", key(), pick(NUMBERS), pick(NUMBERS))
                                : List.of("setrange", key(), pick(NUMBERS), pick(VALUES));
                    case 12 ->
                        List.of(pick("mget", "mset", "del", "unlink", "exists", "touch"), key(), key(), key(), key());
                    case 13 -> List.of(pick("ping", "echo", "nothing"), "a");
                    default -> expire();
                });
        if (random.nextInt(30) == 0 && !command.get(0).equals("ping")) {
            command.remove(command.size() - 1);
        }
        return command;
    }

    private List<String> withOptions(List<String> start) {
        List<String> command = new ArrayList<>(start);
        for (int left = random.nextInt(4); left > 0; left--) {
            String option = pick("nx", "XX", "get", "keepttl", "persist", "ex", "px", "exat", "pxat");
            command.addAll(option.matches("[ep]x.*") ? List.of(option, time(option)) : List.of(option));
        }
        return command;
    }

    private List<String> expire() {
        String form = pick("ex", "px", "exat", "pxat");
        List<String> command = new ArrayList<>(
                List.of((form.startsWith("p") ? "p" : "") + "expire" + form.substring(2), key(), time(form)));
        Stream.generate(() -> pick("nx", "xx", "gt", "LT", "no"))
                .limit(random.nextInt(3))
                .forEach(command::add);
        return command;
    }

    /** No two are near each other, or GT and LT would depend on when the commands arrive. */
    private String time(String form) {
        if (random.nextInt(4) == 0) {
            // The two large ones are valid deadlines for Redis in some forms, and past the last that we keep.
            return Iterables.getOnlyElement(Stream.generate(() -> pick(BAD_TIMES))
                    .filter(time -> !time.startsWith("9") || form.equals("ex"))
                    .limit(1)
                    .toList());
        }
        lastTtl += 100;
        long seconds = lastTtl * pick(List.of(1, 1000)) + (form.endsWith("at") ? 40_000_000_000L : 0);
        return Long.toString(form.startsWith("p") ? 1000 * seconds : seconds);
    }

    private String key() {
        return "k" + random.nextInt(6);
    }

    private String pick(String... choices) {
        return pick(List.of(choices));
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
