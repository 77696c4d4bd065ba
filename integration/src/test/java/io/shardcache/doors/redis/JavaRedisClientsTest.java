package io.shardcache.doors.redis;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Maps;
import io.lettuce.core.RedisClient;
import io.lettuce.core.ScanIterator;
import io.lettuce.core.SetArgs;
import io.lettuce.core.api.sync.RedisCommands;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.data.redis.cache.RedisCacheConfiguration;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.jedis.JedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import redis.clients.jedis.AbstractTransaction;
import redis.clients.jedis.params.SetParams;

class JavaRedisClientsTest {
    private final TestCluster cluster = new TestCluster("a", "b").with(RedisSettings.PASSWORD, "sesame");
    private final Address door = Address.parse(cluster.door("a", RedisSettings.REDIS));

    @BeforeEach
    void start() throws IOException {
        cluster.start();
    }

    @AfterEach
    void stop() throws Exception {
        cluster.close();
    }

    @Test
    void jedis() {
        try (redis.clients.jedis.RedisClient jedis =
                redis.clients.jedis.RedisClient.create(URI.create("redis://:sesame@" + door + "/3"))) {
            assertThat(jedis.set("lock", "mine", SetParams.setParams().nx().px(5000)))
                    .isEqualTo("OK");
            assertThat(jedis.pttl("lock")).isEqualTo(5000);
            assertThat(jedis.eval("return redis.call('get', KEYS[1])", 1, "lock"))
                    .isEqualTo("mine");
            try (AbstractTransaction transaction = jedis.multi()) {
                transaction.incr("n");
                transaction.incrByFloat("n", 0.5);
                assertThat(transaction.exec()).containsExactly(1L, 1.5);
            }
        }
    }

    @Test
    void lettuce() {
        try (RedisClient client = RedisClient.create("redis://sesame@" + door + "/1?clientName=app")) {
            RedisCommands<String, String> lettuce = client.connect().sync();
            Map<String, String> entries = Maps.toMap(
                    IntStream.range(0, 300).mapToObj(number -> "key" + number).toList(), key -> "of " + key);
            lettuce.mset(entries);
            assertThat(ScanIterator.scan(lettuce).stream()).containsExactlyInAnyOrderElementsOf(entries.keySet());
            assertThat(lettuce.setGet("key1", "new", SetArgs.Builder.ex(60))).isEqualTo("of key1");
            assertThat(lettuce.clientGetname()).isEqualTo("app");
            assertThat(lettuce.info("server")).contains("redis_version:7.0");
        }
    }

    @Test
    void springsCacheManagerOnEitherDriver() {
        RedisStandaloneConfiguration server = new RedisStandaloneConfiguration(door.host(), door.port());
        server.setPassword("sesame");
        LettuceConnectionFactory lettuce = new LettuceConnectionFactory(server);
        JedisConnectionFactory jedis = new JedisConnectionFactory(server);
        cluster.closeLater(lettuce::destroy);
        cluster.closeLater(jedis::destroy);
        lettuce.afterPropertiesSet();
        jedis.afterPropertiesSet();
        for (RedisConnectionFactory driver : List.of(lettuce, jedis)) {
            Cache users = RedisCacheManager.builder(RedisCacheWriter.create(
                            driver, RedisCacheWriter.RedisCacheWriterConfigurer::immediateWrites))
                    .cacheDefaults(RedisCacheConfiguration.defaultCacheConfig().entryTtl(Duration.ofMinutes(1)))
                    .build()
                    .getCache("users");
            assertThat(users.get(1, () -> "one")).isEqualTo("one");
            assertThat(users.putIfAbsent(1, "other").get()).isEqualTo("one");
            cluster.time.advance(Duration.ofMinutes(1));
            assertThat(users.get(1)).isNull();
            IntStream.range(0, 50).forEach(id -> users.put(id, "user"));
            users.clear();
            assertThat(IntStream.range(0, 50).mapToObj(users::get)).containsOnlyNulls();
        }
    }
}
