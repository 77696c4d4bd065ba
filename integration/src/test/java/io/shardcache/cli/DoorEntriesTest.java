package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.testing.RedisConnection;
import io.shardcache.testing.ReplicatedCluster;
import io.shardcache.testing.TestCluster;
import io.shardcache.testing.TextConnection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Entries of the Redis and memcached doors go wherever any other entry goes. */
@Tag("long")
class DoorEntriesTest {
    private static final int KEYS = 200;

    @ParameterizedTest
    @ValueSource(strings = {"log", "jdbc"})
    void theySurviveFailoverMigrationRestartDumpAndRestore(String storage, @TempDir Path directory) throws Exception {
        Path dump = directory.resolve("dump");
        try (ReplicatedCluster cluster = new ReplicatedCluster(directory, "a:0;1").with(NodeSetting.STORAGE, storage)) {
            String redisDoor = cluster.door(2, RedisSettings.REDIS);
            String memcachedDoor = cluster.door(2, MemcachedDoor.MEMCACHED);
            cluster.start(0, 1).start(2);
            List<String> written;
            Set<String> scanned = new HashSet<>();
            try (RedisConnection redis = new RedisConnection(redisDoor);
                    TextConnection memcached = new TextConnection(memcachedDoor)) {
                redis.call("select 9");
                for (int key = 0; key < KEYS; key++) {
                    assertThat(redis.call("set key" + key + " r" + key + " exat 4000000000"))
                            .isEqualTo("+OK");
                    memcached.send("set key" + key + " " + (4_000_000_000L + key) + " 0 1\r\nm\r\n");
                    assertThat(memcached.line()).isEqualTo("STORED");
                }
                written = entries(redisDoor, memcachedDoor);
                String cursor = scan(redis, "0", scanned);

                assertThat(Ran.against(cluster.address(2), "failover", "a").exit())
                        .isZero();
                assertThat(Ran.against(cluster.address(2), "migrate", "begin", "--add", cluster.layout.list("b:2"))
                                .exit())
                        .isZero();
                while (!cursor.equals("0")) {
                    cursor = scan(redis, cursor, scanned);
                }
            }
            assertThat(scanned).hasSize(KEYS);
            assertThat(entries(redisDoor, memcachedDoor)).isEqualTo(written);

            cluster.stop(2);
            cluster.start(2);
            try (RedisConnection redis = new RedisConnection(redisDoor)) {
                redis.call("select 9");
                assertThat(IntStream.range(0, KEYS).mapToObj(key -> "r" + key))
                        .containsExactlyElementsOf(readByScript(redis));
            }
            assertThat(entries(redisDoor, memcachedDoor)).isEqualTo(written);
            assertThat(Ran.against(cluster.address(2), "dump", dump).exit()).isZero();

            try (TestCluster other = new TestCluster("other")) {
                String[] doors = {other.door("other", RedisSettings.REDIS), other.door("other", MemcachedDoor.MEMCACHED)
                };
                other.start();
                assertThat(Ran.run(Map.of("SHC_HOSTS", other.nodeList()), new byte[0], "restore", dump)
                                .exit())
                        .isZero();
                assertThat(entries(doors[0], doors[1])).isEqualTo(written);
            }
        }
    }

    /** After a restart, each of these scripts finds a value that is not in memory yet. */
    private static List<String> readByScript(RedisConnection redis) throws IOException {
        List<String> values = new ArrayList<>();
        while (values.size() < KEYS) {
            values.add(redis.call(
                            "eval", "return select(2, pcall(redis.call, 'get', KEYS[1]))", "1", "key" + values.size())
                    .substring(1));
        }
        return values;
    }

    private static String scan(RedisConnection redis, String cursor, Set<String> keys) throws IOException {
        List<String> words =
                Splitter.on(CharMatcher.anyOf("*$[], ")).omitEmptyStrings().splitToList(redis.call("scan", cursor));
        keys.addAll(words.subList(1, words.size()));
        assertThat(Long.parseLong(words.get(0))).isLessThan(1L << 53);
        return words.get(0);
    }

    private static List<String> entries(String redisDoor, String memcachedDoor) throws IOException {
        List<String> entries = new ArrayList<>();
        try (RedisConnection redis = new RedisConnection(redisDoor);
                TextConnection memcached = new TextConnection(memcachedDoor)) {
            redis.call("select 9");
            for (int key = 0; key < KEYS; key++) {
                memcached.send("gets key" + key + "\r\n");
                entries.add(redis.pipeline("get key" + key, "expiretime key" + key)
                        + memcached.line()
                        + memcached.line()
                        + memcached.line());
            }
        }
        return entries;
    }
}
