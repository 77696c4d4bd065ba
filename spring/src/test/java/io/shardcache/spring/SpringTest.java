package io.shardcache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.AutoConfigurationPackage;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.MapPropertySource;

class SpringTest {
    record User(String name) {}

    static class Users {
        private final AtomicInteger loads = new AtomicInteger();

        public int loads() {
            return loads.get();
        }

        @Cacheable(cacheNames = "users", sync = true)
        public Optional<User> find(String name) throws IOException {
            loads.incrementAndGet();
            if (name.isEmpty()) {
                throw new IOException("no name");
            }
            return Optional.of(new User(name)).filter(user -> !name.equals("nobody"));
        }

        @Cacheable("lists")
        public CompletableFuture<List<User>> list(String one, String other) {
            loads.incrementAndGet();
            return CompletableFuture.completedFuture(List.of(new User(one), new User(other)));
        }

        @CacheEvict(cacheNames = "users", allEntries = true)
        public void clear() {}
    }

    @EnableCaching
    @AutoConfigurationPackage
    @ImportAutoConfiguration(ShardcacheAutoConfiguration.class)
    @Import(Users.class)
    static class Application {}

    @AutoClose
    private static ShardcacheNode node;

    @AutoClose
    private final AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();

    @BeforeAll
    static void startNode() throws IOException {
        node = ShardcacheNode.builder()
                .me("127.0.0.1:0")
                .maxMemory(16 << 20)
                .clock(InstantSource.fixed(Instant.now()))
                .start();
    }

    private void start(Map<String, Object> properties) {
        context.getEnvironment().getPropertySources().addFirst(new MapPropertySource("test", properties));
        context.register(Application.class);
        context.refresh();
    }

    @Test
    void annotationsUseTheClusterWithEachCachesOwnTtl() throws IOException {
        start(Map.of(
                "shardcache.nodes",
                node.address(),
                "shardcache.key-prefix",
                "app:",
                "shardcache.defaults.ttl",
                "1h",
                "shardcache.caches.users.ttl",
                "90"));
        Users users = context.getBean(Users.class);
        BlockingClient raw = context.getBean(ShardcacheClient.class).blocking();
        MeterRegistry meters = new SimpleMeterRegistry();
        context.getBean(MeterBinder.class).bindTo(meters);

        for (int round = 0; round < 2; round++) {
            assertThat(users.find("a")).contains(new User("a"));
            assertThat(users.find("nobody")).isEmpty();
            assertThat(users.list("x", "y").join()).containsExactly(new User("x"), new User("y"));
        }
        assertThat(users.loads()).isEqualTo(3);
        assertThat(meters.get("cache.gets")
                        .tags("cache", "users", "result", "hit")
                        .counter()
                        .count())
                .isEqualTo(2);
        assertThat(List.of(
                        raw.ttl("app:users::a").orElseThrow(),
                        raw.ttl("app:lists::[x,y]").orElseThrow()))
                .containsExactly(Duration.ofSeconds(90), Duration.ofHours(1));
        assertThatThrownBy(() -> users.find("")).isInstanceOf(IOException.class);

        users.clear();
        assertThat(raw.keys("*")).containsExactly("app:lists::[x,y]");
    }

    @Test
    void aWrongPropertyStopsTheStart() {
        assertThatThrownBy(() -> start(Map.of("shardcache.defaults.jitter", "10")))
                .hasMessageContaining("jitter");
    }
}
