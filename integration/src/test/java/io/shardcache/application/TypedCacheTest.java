package io.shardcache.application;

import static io.shardcache.testing.RawConnection.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.ClientListener;
import io.shardcache.client.CodecException;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.OutcomeUnknownException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.TypedCache;
import io.shardcache.client.ValueCodec;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TypedCacheTest {
    record User(String name, int age) {}

    private static final Duration MINUTE = Duration.ofMinutes(1);

    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    private ShardcacheClient client;
    private TypedCache<String> cache;

    @BeforeEach
    void start() throws IOException {
        client = cluster.start().client(cluster.nodeList());
        cache = client.cache("c", ValueCodec.text()).expireAfterWrite(MINUTE).build();
    }

    @Test
    void theCallsMeanWhatAMapsDo() {
        assertThat(cache.replace("k", "0")).isNull();
        assertThat(cache.putIfAbsent("k", "")).isNull();
        assertThat(cache.putIfAbsent("k", "2")).isEmpty();
        assertThat(cache.replace("k", "3")).isEmpty();
        assertThat(cache.async().getAndPut("k", "4").join()).isEqualTo("3");
        assertThat(client.blocking().get("c::k")).contains("4");
        assertThat(List.of(cache.remove("k"), cache.remove("k"))).containsExactly(true, false);

        cache.putAll(Map.of("x", "1", "y", "2"));
        assertThat(cache.getAllPresent(List.of("y", "none", "x")))
                .containsExactly(Map.entry("y", "2"), Map.entry("x", "1"));
        cache.invalidateAll(List.of("x", "none"));
        assertThat(cache.keys("")).containsExactly("y");
    }

    @Test
    void theClientHasThemForBytesToo() {
        BlockingClient raw = client.blocking();
        byte[] key = bytes("k");

        assertThat(raw.replace(key, bytes("0"), MINUTE)).isFalse();
        assertThat(raw.getAndSet(key, bytes("1"), Duration.ofMillis(1500))).isEmpty();
        assertThat(raw.ttl(key)).contains(Duration.ofMillis(1500));
        long stamp = raw.getStamped(key).orElseThrow().stamp();
        assertThat(raw.replaceIfUnchanged(key, stamp, new byte[100_000], Duration.ZERO))
                .isTrue();
        assertThat(raw.replaceIfUnchanged(key, stamp, bytes("3"), Duration.ZERO))
                .isFalse();
        assertThat(raw.getAndDelete(key).orElseThrow()).hasSize(100_000);
        assertThat(raw.remove(key)).isFalse();
    }

    @Test
    void theTtlIsTheCachesUnlessAWriteNamesOneAndJitterOnlyShortensIt() {
        cache.put("usual", "v");
        cache.put("own", "v", Duration.ofMillis(20));
        cache.put("never", "v", Duration.ZERO);
        assertThat(Stream.of("usual", "own", "never").map(key -> cache.ttl(key).orElseThrow()))
                .containsExactly(MINUTE, Duration.ofMillis(20), Duration.ZERO);

        TypedCache<String> spread = client.cache("spread", ValueCodec.text())
                .expireAfterWrite(MINUTE)
                .jitter(0.5)
                .build();
        Set<Duration> ttls = new HashSet<>();
        for (int write = 0; write < 50; write++) {
            spread.put("k", "v");
            ttls.add(spread.ttl("k").orElseThrow());
        }
        assertThat(ttls).hasSizeGreaterThan(3).allMatch(ttl -> ttl.toSeconds() >= 30 && ttl.toSeconds() <= 60);
    }

    @Test
    void clearingLeavesOtherCachesAloneWhateverTheirNames() {
        TypedCache<String> starred = client.cache("[c]*\\", ValueCodec.text()).build();
        cache.putAll(Map.of("user:1", "v", "user:2", "v", "u*", "v"));
        starred.put("k", "v");

        assertThat(cache.keys("user:")).containsExactlyInAnyOrder("user:1", "user:2");
        assertThat(cache.keys("u*")).containsExactly("u*");
        starred.invalidateAll();
        assertThat(List.of(starred.estimatedSize(), cache.estimatedSize())).containsExactly(0L, 3L);
        assertThatThrownBy(() -> client.cache("c::user", ValueCodec.text()))
                .isInstanceOf(IllegalArgumentException.class);
    }

    @Test
    void aValueThatDoesNotDecodeNamesItsKeyAndStays() {
        TypedCache<User> users = client.cache("c", ValueCodec.json(User.class)).build();
        users.put("good", new User("a", 1));
        cache.put("bad", "not JSON");

        assertThat(users.getIfPresent("good")).isEqualTo(new User("a", 1));
        assertThatThrownBy(() -> users.get("bad", key -> new User("b", 2)))
                .isInstanceOf(CodecException.class)
                .hasMessageStartingWith("cannot decode the value of 'bad' in the cache 'c'");
        assertThat(cache.getIfPresent("bad")).isEqualTo("not JSON");
    }

    @Test
    void updatesFromManyThreadsAreAllKept() {
        TypedCache<Long> counts = client.cache("n", ValueCodec.longs()).build();

        IntStream.range(0, 4)
                .mapToObj(thread -> CompletableFuture.runAsync(
                        () -> IntStream.range(0, 50)
                                .forEach(step -> counts.update("k", old -> old == null ? 1 : old + 1)),
                        task -> new Thread(task).start()))
                .toList()
                .forEach(CompletableFuture::join);

        assertThat(client.blocking().increment("n::k", 0)).isEqualTo(200);
    }

    @Test
    void aBatchThatFailsInPartIsNotCalledNotApplied() {
        cluster.stop("b");
        TypedCache<String> all =
                client.cache("all", ValueCodec.text()).keyPrefix("").build();

        assertThatThrownBy(() -> all.putAll(Map.of(cluster.keyOf("a"), "v", cluster.keyOf("b"), "v")))
                .isInstanceOf(OutcomeUnknownException.class);
        assertThatThrownBy(() -> all.putAll(Map.of(cluster.keyOf("b"), "v"))).isInstanceOf(NotAppliedException.class);
    }

    @Test
    void aListenerThatThrowsAnErrorDoesNotLeaveTheCallWaiting() {
        try (ShardcacheClient own = ShardcacheClient.builder(cluster.nodeList())
                .listener(new ClientListener() {
                    @Override
                    public void onCall(String command, long nanos, boolean succeeded) {
                        throw new NoSuchMethodError("of another version of its library");
                    }
                })
                .build()) {
            assertThat(own.get("k")).succeedsWithin(Duration.ofSeconds(30));
        }
    }

    @Test
    void withAnExecutorACallbackThatBlocksHoldsUpNoOtherCall() {
        ExecutorService one = Executors.newSingleThreadExecutor();
        CompletableFuture<String> release = new CompletableFuture<>();
        CompletableFuture<Thread> blocked = new CompletableFuture<>();
        try (ShardcacheClient own =
                ShardcacheClient.builder(cluster.nodeList()).executor(one).build()) {
            Thread pool =
                    CompletableFuture.supplyAsync(Thread::currentThread, one).join();
            CompletableFuture<?> gate = new CompletableFuture<>();
            one.execute(gate::join);
            own.get("k").thenRun(() -> {
                blocked.complete(Thread.currentThread());
                release.join();
            });
            gate.complete(null);

            assertThat(blocked.join()).isSameAs(pool);
            assertThat(own.cache("c", ValueCodec.text()).build().get("k", key -> "loaded"))
                    .isEqualTo("loaded");
        } finally {
            release.complete("");
            one.shutdown();
        }
    }

    @Test
    void withoutOneTheLogShowsWhereTheCallbackBlocks() {
        Logger log = Logger.getLogger(ShardcacheClient.class.getName());
        CompletableFuture<LogRecord> warning = new CompletableFuture<>();
        log.setFilter(record -> !warning.complete(record));
        try (ShardcacheClient own = ShardcacheClient.builder(cluster.nodeList())
                .listener(new ClientListener() {
                    @Override
                    public void onCall(String command, long nanos, boolean succeeded) {
                        warning.join();
                    }
                })
                .build()) {
            own.get("k");

            assertThat(warning.join().getThrown().getStackTrace())
                    .anyMatch(frame -> frame.getMethodName().equals("onCall"));
        } finally {
            log.setFilter(null);
        }
    }
}
