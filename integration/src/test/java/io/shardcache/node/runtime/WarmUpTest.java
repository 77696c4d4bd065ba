package io.shardcache.node.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.collect.Maps;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.memcached.MemcachedDoor;
import io.shardcache.doors.redis.RedisSettings;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.frame.Dialect;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.frame.Signing;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.RawConnection;
import io.shardcache.testing.TestCluster;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class WarmUpTest {
    @Test
    @Tag("long")
    void aNodeServesDuringItsWarmUpAndKeepsNothingOfIt() throws Exception {
        try (ShardcacheNode node = ShardcacheNode.builder()
                        .me("127.0.0.1:0")
                        .secret("s")
                        .set("warm-up", "on")
                        .start();
                ShardcacheClient client = ShardcacheClient.builder(node.address())
                        .secret("s")
                        .timeout(Duration.ofSeconds(60))
                        .build();
                RawConnection probe = new RawConnection(node.address(), Dialect.NATIVE, Signing.SIMPLE, "s")) {
            Command check = new Command.Plain(Opcode.CHECK);
            assertThat(probe.call(check)).isEqualTo(new Reply.Failure(ErrorCode.REFUSED, "it is warming up"));
            client.blocking().set("k", "v");

            await().atMost(Duration.ofSeconds(60)).until(() -> probe.call(check) == Reply.Status.OK);
            assertThat(client.blocking().stats("node"))
                    .containsEntry("cached_items", "1")
                    .containsEntry("sets", "1");
        }
    }

    @Test
    void theLoadIsGoodAtEveryDoor() throws Exception {
        try (TestCluster cluster = new TestCluster("a").with(NodeSetting.SECRET, "s");
                WarmUpLoad load = new WarmUpLoad()) {
            Map<String, String> doors = Map.of(
                    "node", cluster.address("a"),
                    "redis", cluster.door("a", RedisSettings.REDIS),
                    "memcached", cluster.door("a", MemcachedDoor.MEMCACHED));
            cluster.start();
            load.connect(Maps.transformValues(doors, Address::parse), Secret.of("s"));
            await().atMost(Duration.ofSeconds(60)).until(() -> {
                load.run(Duration.ofMillis(100));
                return cluster.stat("a", "dels") > 10;
            });

            assertThat(cluster.stat("a", "hits")).isPositive();
            assertThat(cluster.stat("a", "errors") + cluster.stat("a", "bad_messages"))
                    .isZero();
        }
    }
}
