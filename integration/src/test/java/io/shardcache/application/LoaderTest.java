package io.shardcache.application;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.CacheBuilder;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.TypedCache;
import io.shardcache.client.ValueCodec;
import io.shardcache.testing.TestCluster;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LoaderTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b");

    private final AtomicInteger loads = new AtomicInteger();
    private final CompletableFuture<Void> hasBegun = new CompletableFuture<>();
    private final CompletableFuture<String> slowValue = new CompletableFuture<>();

    @BeforeEach
    void start() throws IOException {
        cluster.start();
    }

    @AfterEach
    void endLoads() {
        slowValue.complete("too late");
    }

    /** Each on a client of its own. */
    private CacheBuilder<String> through(String node) {
        return cluster.client(cluster.address(node)).cache("c", ValueCodec.text());
    }

    private String slowLoader(String key) {
        loads.incrementAndGet();
        hasBegun.complete(null);
        return slowValue.join();
    }

    private CompletableFuture<String> getOnAThread(TypedCache<String> cache) {
        return CompletableFuture.supplyAsync(() -> cache.get("k", this::slowLoader), task -> new Thread(task).start());
    }

    private void awaitRequests(long more) throws Exception {
        long before = cluster.stat("a", "requests") + cluster.stat("b", "requests");
        await().until(() -> cluster.stat("a", "requests") + cluster.stat("b", "requests") >= before + more);
    }

    @Test
    void fiftyCallersInFiveClientsLoadOnce() throws Exception {
        List<TypedCache<String>> caches = Stream.of("a", "b", "a", "b", "a")
                .map(node -> through(node).build())
                .toList();
        List<CompletableFuture<String>> calls = IntStream.range(0, 50)
                .mapToObj(caller -> caller < 40
                        ? getOnAThread(caches.get(caller % 5))
                        : caches.get(caller % 5).async().get("k", this::slowLoader))
                .toList();
        hasBegun.join();
        awaitRequests(60);

        slowValue.complete("v");

        assertThat(calls).map(CompletableFuture::join).containsOnly("v");
        assertThat(loads).hasValue(1);
    }

    @Test
    void aLoaderThatDiesDelaysOthersOnlyForItsLease() throws Exception {
        ShardcacheClient dying = cluster.client(cluster.nodeList());
        getOnAThread(dying.cache("c", ValueCodec.text()).build());
        hasBegun.join();
        dying.close();
        CompletableFuture<String> next = through("a").build().async().get("k", key -> "second");

        cluster.time.advance(Duration.ofMillis(2999));
        awaitRequests(3);
        assertThat(next).isNotDone();
        cluster.time.advance(Duration.ofMillis(1));

        assertThat(next.join()).isEqualTo("second");
    }

    @Test
    void aSlowLoaderThatLivesKeepsItsLease() throws Exception {
        TypedCache<String> cache =
                through("a").loadLease(Duration.ofMillis(150)).build();
        CompletableFuture<String> call = getOnAThread(cache);
        hasBegun.join();
        for (int step = 0; step < 3; step++) {
            cluster.time.advance(Duration.ofMillis(100));
            awaitRequests(2);
        }

        slowValue.complete("v");

        assertThat(call.join()).isEqualTo(cache.getIfPresent("k")).isEqualTo("v");
    }

    @ParameterizedTest
    @ValueSource(strings = {"set", "delete", "flush"})
    void aLoadThatWasOvertakenIsNeitherStoredNorGivenToALaterCaller(String change) throws Exception {
        TypedCache<String> cache = through("a").build();
        CompletableFuture<String> first = getOnAThread(cache);
        hasBegun.join();
        BlockingClient other = cluster.client(cluster.address("b")).blocking();
        switch (change) {
            case "set" -> other.set("c::k", "fresh");
            case "delete" -> other.delete("c::k");
            default -> other.deleteKeys("c*");
        }
        CompletableFuture<String> later = cache.async().get("k", key -> "fresh");
        cache.getIfPresent("k");

        slowValue.complete("stale");

        assertThat(List.of(first.join(), later.join(), cache.getIfPresent("k")))
                .containsExactly("stale", "fresh", "fresh");
    }

    @Test
    void aLoaderThatFailsOrFindsNothingFreesTheKeyAtOnce() {
        TypedCache<String> cache = through("a").build();
        RuntimeException failure = new IllegalStateException("no database");
        Thread caller = Thread.currentThread();

        assertThatThrownBy(() -> cache.get("k", key -> {
                    throw failure;
                }))
                .isSameAs(failure);
        assertThat(cache.get("k", key -> null)).isNull();
        assertThatThrownBy(() -> cache.get("k", key -> cache.get(key, again -> "v")))
                .hasMessageContaining("its own key");
        assertThat(cache.get("k", key -> Boolean.toString(Thread.currentThread().equals(caller))))
                .isEqualTo("true");
    }

    @Test
    void aLoaderThatHangsHoldsOthersUpOnlyForTheLongestLoad() {
        TypedCache<String> cache =
                through("a").maxLoadTime(Duration.ofMillis(100)).build();
        getOnAThread(cache);
        hasBegun.join();

        assertThat(cache.get("k", key -> "own")).isEqualTo("own");
        assertThat(through("b").maxLoadTime(Duration.ofMillis(100)).build().get("k", key -> "other"))
                .isEqualTo("other");
    }

    @Test
    void whileTheClusterIsDownTheCallerChoosesWhetherToLoad() {
        cluster.stop("a");

        assertThatThrownBy(() -> through("a").build().get("k", this::slowLoader))
                .isInstanceOf(NotAppliedException.class);
        assertThat(through("a").loadWhenDown(true).build().get("k", key -> "v")).isEqualTo("v");
    }
}
