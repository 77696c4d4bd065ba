package io.shardcache.replica;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.protocol.ring.NodeList;
import org.junit.jupiter.api.Test;

class ShardRoleTest {
    @Test
    void labelsWithOneHashCodeAreDifferentShards() {
        ClusterMap map = ClusterMap.zero(NodeList.parse("aP:one:1,b1:other:1"));

        assertThat(map.shards())
                .map(shard -> ShardRole.idOf(map, shard))
                .hasSize(2)
                .doesNotHaveDuplicates();
    }
}
