package io.shardcache.node.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.testing.Ports;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.ReplicatedCluster;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("long")
class StaleNameTest {
    /** Shard b's address leads to shard c's node, as a name does that still resolves to an address which c has taken over. */
    @Test
    void aNodeThatAnswersAtAnothersAddressIsNotTakenForIt() throws IOException {
        String first = Ports.freeAddress();
        int port = Address.parse(Ports.freeAddress()).port();
        String nodes = "a:" + first + ",b:localhost:" + port + ",c:127.0.0.1:" + port;
        Ring ring = new Ring(List.of("a", "b", "c"));
        String keyOfB = IntStream.iterate(0, number -> number + 1)
                .mapToObj(number -> "key" + number)
                .filter(key -> ring.ownerOf(RawConnection.bytes(key)) == 1)
                .findFirst()
                .orElseThrow();

        try (ShardcacheNode a = start(nodes, "a");
                ShardcacheNode c = start(nodes, "c");
                ShardcacheClient client = ShardcacheClient.builder(a.address())
                        .learnMap(false)
                        .timeout(ReplicatedCluster.PATIENCE)
                        .build()) {
            assertThat(c.address()).endsWith(":" + port);
            await().atMost(ReplicatedCluster.PATIENCE)
                    .untilAsserted(
                            () -> assertThatThrownBy(() -> client.blocking().get(keyOfB))
                                    .hasMessageContaining("leads to another node"));
        }
    }

    private static ShardcacheNode start(String nodes, String me) throws IOException {
        return ShardcacheNode.builder()
                .set("nodes", nodes)
                .me(me)
                .set("workers", "1")
                .set("hazelcast", "off")
                .start();
    }
}
