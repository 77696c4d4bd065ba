package io.shardcache.node;

import static io.shardcache.testing.RawConnection.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.CacheEntry;
import io.shardcache.client.KeyResult;
import io.shardcache.client.NotAppliedException;
import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.Ports;
import io.shardcache.testing.TestCluster;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Every call of the library against real nodes: routed by the client, and through one node that forwards. */
class ClientAndNodeTest {
    @AutoClose
    private final TestCluster cluster = new TestCluster("a", "b", "c");

    private ShardcacheClient start(boolean throughOneNode) throws IOException {
        cluster.with(NodeSetting.SECRET, "topsecret").start();
        return cluster.client(throughOneNode ? cluster.address("a") : cluster.nodeList());
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void singleKeyCalls(boolean throughOneNode) throws Exception {
        BlockingClient client = start(throughOneNode).blocking();
        String key = cluster.keyOf("b");

        assertThat(client.get(key)).isEmpty();
        assertThat(client.add(key, "")).isTrue();
        assertThat(client.get(key)).as("an empty value is not a miss").contains("");
        assertThat(client.add(key, "other")).isFalse();
        client.set(key, "0123456789", Duration.ofSeconds(10));
        assertThat(client.compareAndSet(key, "wrong", "x")).isFalse();
        assertThat(client.compareAndSet(key, "0123456789", "abcdefghij")).isTrue();
        cluster.time.advance(Duration.ofSeconds(4));
        client.touch(key);
        client.evict(key);

        CacheEntry part = client.getRange(bytes(key), 2, 3).orElseThrow();
        assertThat(part.value()).asString(UTF_8).isEqualTo("cde");
        assertThat(part.bytesLeft()).isEqualTo(5);
        assertThat(part.version()).isEqualTo(3);
        assertThat(part.ttl()).contains(Duration.ofSeconds(6));
        assertThat(catchThrowableOfType(NotAppliedException.class, () -> client.increment(key, 1))
                        .reason())
                .isEqualTo(NotAppliedException.Reason.NOT_A_NUMBER);

        cluster.time.advance(Duration.ofSeconds(6));
        await().until(() -> cluster.stat("b", "expires") == 1);
        assertThat(client.exists(key)).isFalse();
        assertThat(client.increment(bytes(key), 2, 10, Duration.ZERO)).isEqualTo(12);
        assertThat(client.decrement(key, 20)).isEqualTo(-8);
        assertThat(client.getEntry(bytes(key)).orElseThrow().ttl()).isEmpty();
        client.delete(key);
        assertThat(client.exists(key)).isFalse();
        assertThat(cluster.stat("a", "forwarded") > 0).isEqualTo(throughOneNode);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aValueOfTheLargestSize(boolean throughOneNode) throws IOException {
        BlockingClient client = start(throughOneNode).blocking();
        byte[] key = bytes(cluster.keyOf("c"));
        byte[] value = new byte[Limits.DEFAULT_MAX_VALUE_BYTES];
        new SplittableRandom(1).nextBytes(value);
        client.set(key, value);
        ByteArrayOutputStream streamed = new ByteArrayOutputStream(value.length);

        assertThat(Arrays.equals(client.get(key).orElseThrow(), value)).isTrue();
        assertThat(client.getStreamed(key, streamed)).isTrue();
        assertThat(Arrays.equals(streamed.toByteArray(), value)).isTrue();
        assertThatThrownBy(() -> client.set(key, new byte[value.length + 1])).isInstanceOf(NotAppliedException.class);
    }

    @Test
    void multiCallsAndTheIndex() throws IOException {
        ShardcacheClient client = start(false);
        List<byte[]> keys = IntStream.range(0, 100_000)
                .mapToObj(number -> bytes("key" + number))
                .toList();

        assertThat(client.setMulti(keys, keys, Duration.ZERO).join())
                .allMatch(result -> result.failure().isEmpty());
        client.deleteMulti(keys.subList(0, 10)).join();
        client.evictMulti(keys.subList(10, 20)).join();
        List<KeyResult> read = client.getMulti(keys).join();
        assertThat(read.subList(0, 10)).allMatch(result -> result.value().isEmpty());
        assertThat(read.subList(10, keys.size()))
                .allMatch(result -> Arrays.equals(result.value().get(), result.key()));

        List<String> indexed = new ArrayList<>();
        for (String label : client.blocking().labels()) {
            assertThat(client.blocking().check(label)).isTrue();
            client.blocking().index(label, (key, size) -> {
                assertThat(cluster.ownerOf(key)).isEqualTo(label);
                assertThat(size).isEqualTo(key.length);
                indexed.add(new String(key, UTF_8));
            });
        }
        assertThat(List.of(indexed.size(), Set.copyOf(indexed).size())).containsOnly(99_990);
    }

    @Test
    void threadsThatShareAClientEachGetTheirOwnReplies() throws IOException {
        ShardcacheClient client = start(true);
        List<CompletableFuture<Void>> threads = IntStream.range(0, 8)
                .mapToObj(thread -> CompletableFuture.runAsync(
                        () -> {
                            List<CompletableFuture<Optional<String>>> reads = new ArrayList<>();
                            for (int number = 0; number < 1000; number++) {
                                client.set(thread + "/" + number % 50, thread + ":" + number);
                                reads.add(client.get(thread + "/" + number % 50));
                                client.increment("count", 1);
                            }
                            for (int number = 0; number < 1000; number++) {
                                assertThat(reads.get(number).join()).contains(thread + ":" + number);
                            }
                        },
                        task -> new Thread(task).start()))
                .toList();
        threads.forEach(CompletableFuture::join);

        assertThat(client.blocking().get("count")).contains("8000");
    }

    @Test
    void aStreamThatFailsOrStallsHoldsUpNoOtherCall() throws IOException {
        ShardcacheClient client = start(false);
        client.blocking().set(bytes("large"), new byte[8 << 20]);
        CompletableFuture<Void> release = new CompletableFuture<>();
        CompletableFuture<Void> stalled = new CompletableFuture<>();
        CompletableFuture<Boolean> stream = client.getStreamed(bytes("large"), new OutputStream() {
            @Override
            public void write(int oneByte) throws IOException {
                stalled.complete(null);
                release.join();
                throw new IOException("disk full");
            }

            @Override
            public void write(byte[] piece, int offset, int length) throws IOException {
                write(0);
            }
        });
        stalled.join();
        assertThat(client.blocking().exists("large")).isTrue();

        release.complete(null);
        assertThatThrownBy(stream::join).hasRootCauseMessage("disk full");
    }

    @Test
    void theLabelsAreTheClustersEvenIfOnlyOneAddressIsGiven() throws IOException {
        start(true);
        try (ShardcacheClient own = ShardcacheClient.builder(cluster.address("a"))
                        .secret("topsecret")
                        .build();
                ShardcacheClient stock = ShardcacheClient.builder("mine:" + cluster.address("a"))
                        .secret("topsecret")
                        .dialect(ServerDialect.V1)
                        .build()) {
            assertThat(own.blocking().labels()).containsExactly("a", "b", "c");
            assertThat(stock.blocking().labels()).containsExactly("mine");
        }
        try (ShardcacheClient firstIsDown = ShardcacheClient.builder(
                        "a:" + Ports.freeAddress() + ",b:" + cluster.address("b"))
                .secret("topsecret")
                .build()) {
            assertThat(firstIsDown.blocking().labels()).containsExactly("a", "b", "c");
        }
    }

    @Test
    void anEmbeddedNodesOwnSettingsBeatTheEnvironmentWhichBeatsTheFile(@TempDir Path directory) throws IOException {
        Path file =
                Files.writeString(directory.resolve("node.yaml"), "me: 127.0.0.1:0\nmax-memory: 2m\nsecret: file\n");
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .configFile(file)
                        .environment(Map.of("SHC_MAX_MEMORY", "3m", "SHC_SECRET", "variable"))
                        .secret("own")
                        .start();
                ShardcacheClient client = ShardcacheClient.builder("a:" + node.address())
                        .secret("own")
                        .build()) {
            assertThat(client.blocking().stats("a")).containsEntry("max_memory", Integer.toString(3 << 20));
        }
    }

    @Test
    void anApplicationEmbedsANode() throws IOException {
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .maxMemory(1 << 20)
                        .set("when-full", "reject")
                        .start();
                ShardcacheClient client = ShardcacheClient.connect(node.address())) {
            client.blocking().set("greeting", "hello");

            assertThat(client.blocking().get("greeting")).contains("hello");
            assertThat(catchThrowableOfType(
                                    NotAppliedException.class,
                                    () -> client.blocking().set(bytes("k"), new byte[1 << 20]))
                            .reason())
                    .isEqualTo(NotAppliedException.Reason.FULL);
            assertThatThrownBy(() -> ShardcacheNode.builder().me(node.address()).start())
                    .isInstanceOf(IOException.class)
                    .hasMessage("cannot listen on " + node.address() + ": Address already in use");
            assertThatThrownBy(
                            () -> ShardcacheNode.builder().maxMemory(1L << 39).start())
                    .hasMessageContaining("MaxDirectMemorySize");
        }
    }

    @Test
    void aNodeWaitsAMomentForAPortThatItsLastRunStillHolds() throws Exception {
        Address address = Address.parse(Ports.freeAddress());
        try (ServerSocket lastRun = new ServerSocket(address.port(), 1, InetAddress.getLoopbackAddress())) {
            Thread starting = Thread.currentThread();
            CompletableFuture<Void> released = CompletableFuture.runAsync(() -> {
                // The node's first attempt is over by the time that it has waited this long for its workers.
                await().pollInterval(Duration.ofMillis(5))
                        .during(Duration.ofMillis(100))
                        .until(() -> starting.getState() == Thread.State.WAITING);
                assertThatCode(lastRun::close).doesNotThrowAnyException();
            });
            try (ShardcacheNode node =
                    ShardcacheNode.builder().me(address.toString()).start()) {
                assertThat(node.address()).isEqualTo(address.toString());
            }
            released.join();
        }
    }
}
