package io.shardcache.bench.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.time.Duration;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;

class TrafficTest {
    private static final Duration BRIEFLY = Duration.ofMillis(200);

    private static Endpoint endpointOf(ShardcacheNode node, String secret) {
        return new Endpoint(Protocol.SHC, Address.parse(node.address()).port(), secret);
    }

    @Test
    void storesEveryKeyAndSendsWhatIsDue() throws IOException {
        try (ShardcacheNode node =
                        ShardcacheNode.builder().me("127.0.0.1:0").secret("s").start();
                ShardcacheClient client =
                        ShardcacheClient.builder(node.address()).secret("s").build();
                Traffic traffic = new Traffic(
                        endpointOf(node, "s"),
                        new Traffic.Prepared(endpointOf(node, "s"), Workload.USUAL.withKeys(1234), false))) {
            Histogram micros = new Histogram(3);

            traffic.openLoop(1000, BRIEFLY, micros);

            assertThat(micros.getTotalCount()).isEqualTo(200);
            assertThat(traffic.closedLoop(BRIEFLY)).isPositive();
            assertThat(client.blocking().stats("node"))
                    .containsEntry("cached_items", "1234")
                    .containsEntry("not_found", "0");
        }
    }

    @Test
    void aMissIsAWrongReplyUnlessItIsExpectedAndAWrongValueAlways() throws IOException {
        try (ShardcacheNode node = ShardcacheNode.builder().me("127.0.0.1:0").start();
                ShardcacheClient client = ShardcacheClient.connect(node.address())) {
            Endpoint server = endpointOf(node, null);
            Traffic.store(server, 1, 3, 100);
            Batch.Builder reads = new Batch.Builder();
            IntStream.range(0, 5).forEach(key -> server.add(reads, key, 100, true));
            Batch batch = reads.build(false).get(0);

            try (Callers strict = new Callers(server, 1, false);
                    Callers tolerant = new Callers(server, 1, true)) {
                assertThatThrownBy(() -> strict.call(batch)).hasMessageContaining("wrong reply");
                assertThat(tolerant.call(batch).misses.stream()).containsExactly(0, 3, 4);
                client.blocking().set(Endpoint.key(2), new byte[100]);
                assertThatThrownBy(() -> tolerant.call(batch)).hasMessageContaining("wrong reply");
            }
        }
    }
}
