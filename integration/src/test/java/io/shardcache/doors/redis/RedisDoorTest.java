package io.shardcache.doors.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.common.base.Splitter;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.Authority;
import io.shardcache.testing.HttpCaller;
import io.shardcache.testing.RedisConnection;
import io.shardcache.testing.TestCluster;
import io.shardcache.testing.TextConnection;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.net.SocketFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RedisDoorTest {
    private final TestCluster cluster = new TestCluster("a", "b");
    private final String door = cluster.door("a", RedisSettings.REDIS);
    private final String near = cluster.keyOf("a");
    private final String far = cluster.keyOf("b");

    @AfterEach
    void stop() throws Exception {
        cluster.close();
    }

    private RedisConnection connect() throws IOException {
        return cluster.closeLater(new RedisConnection(door));
    }

    private RedisConnection start() throws IOException {
        cluster.start();
        return connect();
    }

    @Test
    void databaseZeroIsThatOfTheOtherClientsAndAFlushSparesMemcached() throws Exception {
        String memcachedDoor = cluster.door("a", MemcachedDoor.MEMCACHED);
        RedisConnection redis = start();
        TextConnection memcached = cluster.closeLater(new TextConnection(memcachedDoor));
        memcached.send("set " + far + " 0 0 1\r\nm\r\n");
        assertThat(memcached.line()).isEqualTo("STORED");
        cluster.client(cluster.nodeList()).blocking().set(far, "native");

        assertThat(redis.pipeline(
                        "get " + far,
                        "select 2",
                        "get " + far,
                        "set " + far + " two",
                        "flushdb",
                        "select 0",
                        "dbsize",
                        "select 15",
                        "set x y",
                        "flushall",
                        "dbsize",
                        "reset",
                        "keys *"))
                .containsExactly(
                        "$native", "+OK", "$-1", "+OK", "+OK", "+OK", ":1", "+OK", "+OK", "+OK", ":0", "+RESET", "*[]");

        memcached.send("get " + far + "\r\n");
        assertThat(memcached.line()).isEqualTo("VALUE " + far + " 0 1");
    }

    @Test
    void aFlushIsOrderedWithTheRequestsAroundIt() throws Exception {
        assertThat(start().pipeline(
                                "mset " + near + " 1 " + far + " 1",
                                "flushdb",
                                "incr " + far,
                                "ping",
                                "mget " + near + " " + far))
                .containsExactly("+OK", "+OK", ":1", "+PONG", "*[$-1, $1]");
    }

    @Test
    void keysExpireByTheMillisecond() throws Exception {
        RedisConnection redis = start();
        redis.call("set", far, "v", "px", "1500");
        cluster.time.advance(Duration.ofMillis(1499));
        assertThat(redis.pipeline("pttl " + far, "ttl " + far, "pexpiretime " + far))
                .containsExactly(":1", ":0", ":1800000001500");
        cluster.time.advance(Duration.ofMillis(1));
        assertThat(redis.pipeline("get " + far, "ttl " + far)).containsExactly("$-1", ":-2");
    }

    @Test
    void aShardThatIsDownGivesErrorsAndNeverAMiss() throws Exception {
        RedisConnection redis = start();
        cluster.stop("b");
        await().until(() -> redis.call("get", far).contains("refused"));

        assertThat(redis.pipeline(
                        "get " + far,
                        "mget " + near + " " + far,
                        "exists " + near + " " + far,
                        "incr " + far,
                        "keys *",
                        "dbsize",
                        "watch " + far))
                .allMatch(reply -> reply.startsWith("-TRYAGAIN not applied: "));
        assertThat(redis.pipeline("multi", "set " + near + " unguarded", "exec", "get " + near))
                .satisfies(replies -> {
                    assertThat(replies.get(2)).startsWith("-TRYAGAIN");
                    assertThat(replies.get(3)).isEqualTo("$-1");
                });
        assertThat(redis.pipeline("mset " + near + " 1 " + far + " 1", "flushall"))
                .allMatch(reply -> reply.startsWith("-UNCERTAIN outcome unknown: "));
        assertThat(redis.pipeline("multi", "append " + near + " x", "incr " + far, "exec")
                        .get(3))
                .startsWith("*[:1, -TRYAGAIN not applied");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "set KEY 1",
                "expire KEY 100",
                "del KEY",
                "flushall",
                "eval \"redis.call('del', KEYS[1]) redis.call('set', KEYS[1], 1)\" 1 KEY"
            })
    void aChangeOfTheWatchedKeyStopsTheTransaction(String change) throws Exception {
        RedisConnection redis = start();
        redis.pipeline("set " + far + " 1", "watch " + far);
        connect().pipeline(change.replaceAll("KEY\\b", far));

        assertThat(redis.pipeline("multi", "set " + far + " mine", "select 3", "exec"))
                .endsWith("*-1");
        assertThat(redis.call("get", far)).isNotEqualTo("$mine");
        assertThat(redis.call("client info")).contains(" db=0 ");
    }

    @Test
    void whatNeedsSeveralKeysToBeAtomicIsRefused() throws Exception {
        RedisConnection redis = start();
        for (String[] commands : List.of(
                new String[] {"msetnx a 1 b 2"},
                new String[] {"eval 'return 1' 2 a b"},
                new String[] {"watch a", "multi", "set b 1", "exec"},
                new String[] {"watch a", "watch b", "multi", "set a 1", "exec"},
                new String[] {"watch a b", "multi", "set a 1", "exec"})) {
            assertThat(redis.pipeline(commands)).last().asString().startsWith("-CROSSSLOT");
        }
        assertThat(redis.call("dbsize")).isEqualTo(":0");
    }

    @Test
    void settingsRefuseBatchesOfSeveralKeysAndScripts() throws Exception {
        cluster.with(RedisSettings.CROSS_KEY, "refuse").start("a").with(RedisSettings.SCRIPTS, "off");
        String other = cluster.door("b", RedisSettings.REDIS);
        cluster.start("b");
        RedisConnection redis = connect();

        assertThat(redis.call("mset a 1 b 2")).startsWith("-CROSSSLOT");
        assertThat(redis.pipeline("multi", "set a 1", "set b 2", "exec").get(3)).startsWith("-CROSSSLOT");
        assertThat(redis.pipeline("multi", "mset a 1", "incr a", "exec").get(3)).isEqualTo("*[+OK, :2]");
        assertThat(redis.call("eval", "return 1", "1", far)).contains("scripts are off");
        assertThat(cluster.closeLater(new RedisConnection(other)).call("eval", "return 1", "0"))
                .contains("redis-scripts is off");
    }

    @Test
    void transactionsAndScriptsAreAtomicOnAContendedKeyThroughEitherNode() throws Exception {
        List<String> doors = List.of(door, cluster.door("b", RedisSettings.REDIS));
        cluster.start();
        String script =
                "eval \"local n = tonumber(redis.call('get', KEYS[1]) or 0) redis.call('set', KEYS[1], n + 2) return n\" 1 "
                        + far;
        List<CompletableFuture<Void>> callers = IntStream.range(0, 8)
                .mapToObj(caller -> CompletableFuture.runAsync(
                        () -> assertThatCode(() -> {
                                    try (RedisConnection redis = new RedisConnection(doors.get(caller % 2))) {
                                        for (int round = 0; round < 50; round++) {
                                            List<String> replies = redis.pipeline(
                                                    script,
                                                    script,
                                                    "multi",
                                                    "incr " + far,
                                                    script,
                                                    "incr " + far,
                                                    "exec");
                                            assertThat(replies.subList(0, 2))
                                                    .allMatch(reply -> reply.matches(":\\d*[02468]"));
                                            assertThat(replies.get(6))
                                                    .matches("\\*\\[(:\\d*[13579]), \\1, :\\d*[02468]]");
                                        }
                                    }
                                })
                                .doesNotThrowAnyException(),
                        task -> new Thread(task).start()))
                .toList();
        callers.forEach(CompletableFuture::join);

        assertThat(connect().call("get", far)).isEqualTo("$" + 8 * 50 * 8);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "while true do end",
                "while true do pcall(function() while true do end end) end",
                "local s = 'x' while true do s = s .. s end",
                "return string.rep('x', 1e9)",
                "local s, t = ('x'):rep(1e6), {} while true do t[#t + 1] = s:reverse() end",
                "local s, t = ('x'):rep(1e6), {} for i = 1, 5000 do t[i] = s end return table.concat(t)",
                "local s, t = ('x'):rep(1e6), {} for i = 1, 5000 do t[i] = s end return t",
                "local t = {} for i = 1, 60 do t = {t, t} end return t",
                "local t = {} for i = 1, 60 do t = {t, t} end return cjson.encode(t)",
                "return ('x'):rep(1e4):gsub('', ('y'):rep(1e5))",
                "return ('a'):rep(200):find(('a*'):rep(20) .. 'b')",
                "local a, b = ('x'):rep(4e6) .. 'a', ('x'):rep(4e6) .. 'b' while a < b do end",
                "while true do redis.call('append', KEYS[1], ('x'):rep(1000)) end"
            })
    void aScriptThatPassesALimitIsStoppedAndUndone(String script) throws Exception {
        RedisConnection redis = start();
        assertThat(redis.call("eval", "redis.call('set', KEYS[1], 'x') " + script, "1", far))
                .startsWith("-ERR not applied: the script was stopped at its limit of");
        assertThat(redis.call("exists", far)).isEqualTo(":0");
    }

    @Test
    void aScriptThatHasPassedALimitGetsLessForASecond() throws Exception {
        RedisConnection redis = start();
        String loop = "eval 'for i = 1, tonumber(ARGV[1]) do end return 1' 1 " + far;
        assertThat(redis.pipeline(loop + " 1e9").get(0)).startsWith("-ERR not applied");
        assertThat(redis.pipeline(loop + " 20000").get(0))
                .startsWith("-TRYAGAIN")
                .contains("holds for a second");
        assertThat(redis.pipeline(loop + " 10")).containsExactly(":1");
        cluster.time.advance(Duration.ofSeconds(1));
        assertThat(redis.pipeline(loop + " 20000")).containsExactly(":1");
    }

    @Test
    void aScriptReachesNothingButItsKey() throws Exception {
        RedisConnection redis = start();
        for (String name : List.of(
                "io",
                "os",
                "luajava",
                "require",
                "package",
                "debug",
                "load",
                "loadstring",
                "loadfile",
                "dofile",
                "coroutine",
                "collectgarbage",
                "print")) {
            assertThat(redis.call("eval", "return " + name, "0"))
                    .contains("nonexistent global variable '" + name + "'");
        }
        for (String change : List.of(
                "string.rep = 1",
                "rawset(math, 'pi', 3)",
                "getmetatable('').__index = {}",
                "table.insert(table, 1)",
                "setmetatable(cjson, {})",
                "_G.x = 1")) {
            assertThat(redis.call("eval", change, "0")).as(change).contains("readonly table");
        }
        for (String command : List.of(
                "'get', 'other'",
                "'mget', KEYS[1], 'other'",
                "'flushall'",
                "'keys', '*'",
                "'select', 1",
                "'eval', 'return 1', 0",
                "'info'")) {
            assertThat(redis.call("eval", "return redis.call(" + command + ")", "1", far))
                    .matches("-ERR .*(other than KEYS|not allowed from script).*");
        }
        assertThat(redis.call("eval", "rawset(_G, 'left', 1) redis.call = 1 return string.dump == nil", "0"))
                .isEqualTo(":1");
        assertThat(redis.call("eval", "return {rawget(_G, 'left') == nil, type(redis.call)}", "0"))
                .isEqualTo("*[:1, $function]");
        assertThat(redis.call("eval", "\033LuaR\0", "0")).startsWith("-ERR Error compiling");
        assertThat(redis.call("eval", "local function f() f() end f()", "0")).contains("stack overflow");
        assertThat(redis.call("eval_ro", "return redis.call('del', KEYS[1])", "1", far))
                .contains("read-only scripts");
    }

    @Test
    void aScriptIsKnownByItsHashUntilTheFlush() throws Exception {
        RedisConnection redis = start();
        String hash = redis.call("script load", "return ARGV[1]").substring(1);
        assertThat(redis.pipeline(
                        "evalsha " + hash.toUpperCase(Locale.ROOT) + " 1 " + far + " x",
                        "script exists " + hash + " 00",
                        "script flush",
                        "evalsha " + hash + " 0"))
                .containsExactly("$x", "*[:1, :0]", "+OK", "-NOSCRIPT No matching script. Please use EVAL.");
    }

    @Test
    void afterAWrongPasswordNoOtherIsLookedAtForAMoment(@TempDir Path directory) throws Exception {
        cluster.with(
                RedisSettings.PASSWORD_FILE,
                Files.writeString(directory.resolve("password"), "open sesame\n")
                        .toString());
        RedisConnection guesser = start();
        assertThat(guesser.pipeline("get k", "set k v", "hello 3", "eval 'return 1' 0", "multi"))
                .allMatch(reply -> reply.startsWith("-NOAUTH"));
        assertThat(guesser.call("auth wrong")).startsWith("-WRONGPASS");

        RedisConnection honest = connect();
        honest.send("hello 3 auth default 'open sesame'\r\nget k\r\nreset\r\nget k\r\n");
        honest.socket.setSoTimeout(300);
        assertThatThrownBy(honest::reply).isInstanceOf(SocketTimeoutException.class);
        honest.socket.setSoTimeout(60_000);
        cluster.time.advance(PasswordGuard.PAUSE);
        assertThat(honest.replies(4)).endsWith("_", "+RESET", "-NOAUTH Authentication required.");

        guesser.send("*2\r\n$20000\r\n");
        assertThat(guesser.rest()).isEqualTo("-ERR Protocol error: unauthenticated bulk length\r\n");
    }

    @Test
    void inputPastALimitIsRefusedBeforeItHasArrived() throws Exception {
        cluster.with(NodeSetting.MAX_VALUE_SIZE, "1m");
        RedisConnection redis = start();
        redis.send("*3\r\n$3\r\nset\r\n$1\r\nk\r\n$2000000\r\n");
        assertThat(redis.reply()).startsWith("-ERR string exceeds maximum allowed size");
        redis.send("x".repeat(2_000_000) + "\r\n");
        assertThat(redis.call("setrange", far, "1048576", "x")).startsWith("-ERR string exceeds maximum allowed size");
        assertThat(redis.call("setrange", far, Long.toString(Long.MAX_VALUE), "x"))
                .startsWith("-ERR string exceeds maximum allowed size");
        assertThat(redis.call("get", "")).startsWith("-ERR a key has 1 to");
        assertThat(redis.call("get", "k".repeat(65_536))).startsWith("-ERR a key has 1 to");
        assertThat(redis.call("lpush", "a\r\n+OK"))
                .isEqualTo("-ERR unknown command 'lpush', with args beginning with: 'a  +OK' ");

        redis.call("multi");
        for (int command = 0; command < 9; command++) {
            assertThat(redis.call("set", far, "x".repeat(1_000_000))).isEqualTo("+QUEUED");
        }
        assertThat(redis.call("set", far, "x".repeat(1_000_000))).contains("past the limit");
        assertThat(redis.pipeline("exec", "dbsize"))
                .containsExactly("-EXECABORT Transaction discarded because of previous errors.", ":0");

        redis.send("POST / HTTP/1.1\r\nset k v\r\n");
        assertThat(redis.rest()).startsWith("-ERR Protocol error");
        assertThat(connect().call("dbsize")).isEqualTo(":0");
    }

    @Test
    void largeValuesAndLongTransactionsAreCarriedOutOnce() throws Exception {
        RedisConnection redis = start();
        String large = "0123456789".repeat(30_000);
        for (String key : List.of(near, far)) {
            redis.call("set", key, large);
            assertThat(redis.pipeline(
                            "multi",
                            "append " + key + " !",
                            "get " + key,
                            "exec",
                            "eval \"redis.call('append', KEYS[1], '?') return redis.call('get', KEYS[1])\" 1 " + key,
                            "getdel " + key,
                            "exists " + key))
                    .endsWith("*[:300001, $" + large + "!]", "$" + large + "!?", "$" + large + "!?", ":0");
            redis.send("multi\r\n" + ("incr " + key + "\r\n").repeat(3000) + "exec\r\n");
            assertThat(redis.replies(3002).get(3001)).startsWith("*[:1, :2,").endsWith(":3000]");
        }
    }

    @Test
    void aTransactionWhoseReplyWouldBeTooLargeHasNoEffect() throws Exception {
        cluster.with(NodeSetting.MAX_VALUE_SIZE, "1m");
        RedisConnection redis = start();
        redis.call("set", far, "x".repeat(1_000_000));
        redis.send("multi\r\n" + ("get " + far + "\r\n").repeat(100) + "del " + far + "\r\nexec\r\nexists " + far
                + "\r\n");
        assertThat(redis.replies(104)).endsWith("-ERR not applied: the reply would be past its size limit", ":1");
    }

    @Test
    void aWriteThatHasTakenEffectKeepsItsReplyAtTheSizeLimit() throws Exception {
        cluster.with(NodeSetting.MAX_VALUE_SIZE, "1m");
        RedisConnection redis = start();
        for (int key = 0; key < 700; key++) {
            redis.call("set", "key" + key, "x".repeat(30_000));
        }
        redis.send(IntStream.range(0, 700)
                .mapToObj(key -> "getdel key" + key + "\r\n")
                .collect(Collectors.joining("", "multi\r\n", "exec\r\n")));

        int refused =
                Splitter.on("-ERR").splitToList(redis.replies(702).get(701)).size() - 1;
        assertThat(refused).isPositive();
        assertThat(redis.call("dbsize")).isEqualTo(":" + refused);
    }

    @ParameterizedTest
    @ValueSource(strings = {"command", "evalsha HASH 1 k", "eval \"return ('x'):rep(1e6)\" 0"})
    void aShortTransactionCannotTakeMuchMemory(String command) throws Exception {
        cluster.with(NodeSetting.MAX_VALUE_SIZE, "1m");
        RedisConnection redis = start();
        String hash =
                redis.call("script load", "return 1 --" + "x".repeat(60_000)).substring(1);
        redis.send("multi\r\n" + (command.replace("HASH", hash) + "\r\n").repeat(1000) + "exec\r\n");
        assertThat(redis.replies(1002).get(1001))
                .matches("-EXECABORT .*|-ERR not applied: the reply would be past its size limit");
    }

    @Test
    void aClientMaySendALongPipelineBeforeItReads() throws Exception {
        RedisConnection redis = start();
        String value = "x".repeat(1000);
        redis.send((RedisConnection.encode(List.of("set", near, value)) + "get " + near + "\r\n").repeat(20_000));
        assertThat(redis.replies(40_000)).endsWith("+OK", "$" + value);
    }

    @Test
    void otherClientsAreServedBetweenPipelinedScripts() throws Exception {
        cluster.with(NodeSetting.WORKERS, "1");
        RedisConnection redis = start();
        RedisConnection other = connect();
        redis.send(
                ("eval \"for i = 1, 5e5 do end return redis.call('incr', KEYS[1])\" 1 " + near + "\r\n").repeat(200));
        await().pollInterval(Duration.ofMillis(1))
                .until(() -> !other.call("get", near).equals("$-1"));
        assertThat(other.call("get", near)).isNotEqualTo("$200");
    }

    @Test
    void bothDoorsSpeakTlsAndCountTheirCommands(@TempDir Path directory) throws Exception {
        Authority authority = new Authority(directory);
        Authority.Issued issued = authority.issue("127.0.0.1");
        HttpCaller http = cluster.http("a");
        String memcachedDoor = cluster.door("a", MemcachedDoor.MEMCACHED);
        cluster.with(NodeSetting.TLS_CERT, issued.certificate().toString())
                .with(NodeSetting.TLS_KEY, issued.key().toString())
                .with(NodeSetting.TLS, "redis,memcached")
                .start();
        SocketFactory tls = authority.client(null).getSocketFactory();

        RedisConnection redis = cluster.closeLater(new RedisConnection(
                tls.createSocket("127.0.0.1", Address.parse(door).port())));
        assertThat(redis.pipeline("incr k", "get k", "dbsize", "info stats")).startsWith(":1", "$1", ":1");
        TextConnection memcached = cluster.closeLater(new TextConnection(
                tls.createSocket("127.0.0.1", Address.parse(memcachedDoor).port())));
        memcached.send("get k\r\n");
        assertThat(memcached.line()).isEqualTo("END");

        await().untilAsserted(
                        () -> assertThat(http.get("/__shardcache__/metrics").body())
                                .contains(
                                        "command=\"incr\",door=\"redis\"",
                                        "command=\"dbsize\",door=\"redis\"",
                                        "command=\"get\",door=\"memcached\""));
    }
}
