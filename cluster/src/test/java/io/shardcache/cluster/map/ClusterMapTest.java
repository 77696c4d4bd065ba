package io.shardcache.cluster.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ClusterMapTest {
    private static final Copy ONE = new Copy(new Address("h", 1), 11);
    private static final Copy TWO = new Copy(new Address("h", 2), 22);
    private static final Copy THREE = new Copy(new Address("h", 3), 33);

    private final ClusterMap map = change(
            change(ClusterMap.zero(NodeList.parse("a:h:1;h:2;h:3")).founded(), MapChange.Kind.START_EMPTY, ONE),
            MapChange.Kind.ADD,
            TWO);

    private static ClusterMap change(ClusterMap map, MapChange.Kind kind, Copy subject) {
        return map.apply(new MapChange.OfShard("a", map.shards().get(0).epoch(), kind, subject));
    }

    @ParameterizedTest
    @EnumSource
    void aChangeThatIsRepeatedOrReplayedActsOnce(MapChange.Kind kind) {
        ClusterMap before = kind == MapChange.Kind.STAND_ALONE
                ? change(ClusterMap.zero(NodeList.parse("a:h:1")).founded(), MapChange.Kind.START_EMPTY, ONE)
                : map;
        Copy subject = switch (kind) {
            case ADD -> THREE;
            case SWEPT, STAND_ALONE -> ONE;
            case RESUME -> TWO.next();
            default -> TWO;
        };
        MapChange change = new MapChange.OfShard("a", before.shards().get(0).epoch(), kind, subject);

        ClusterMap once = before.apply(change);

        assertThat(once.epoch()).isEqualTo(before.epoch() + 1);
        assertThat(once.apply(change)).isSameAs(once);
    }

    @Test
    void ofTwoChangesDecidedInOneEpochOnlyTheFirstWins() {
        ClusterMap dropped = change(map, MapChange.Kind.DROP, TWO);

        assertThat(dropped.apply(new MapChange.OfShard("a", 2, MapChange.Kind.PROMOTE, TWO)))
                .isSameAs(dropped);
    }

    @Test
    void onlyACopyThatIsInSyncIsPromoted() {
        assertThat(change(map, MapChange.Kind.PROMOTE, THREE)).isSameAs(map);
        assertThat(change(map, MapChange.Kind.PROMOTE, new Copy(TWO.address(), 23)))
                .isSameAs(map);
        assertThat(change(map, MapChange.Kind.PROMOTE, TWO).shards().get(0).inSync())
                .containsExactly(TWO);
        assertThat(change(map, MapChange.Kind.HAND_OVER, TWO).shards().get(0).inSync())
                .containsExactly(TWO, ONE);
    }

    @Test
    void theOrderOfLabelsDoesNotMakeAnotherCluster() {
        ClusterMap one = ClusterMap.zero(NodeList.parse("a:h:1,b:h:2"));
        ClusterMap other = ClusterMap.zero(NodeList.parse("b:h:2,a:h:1"));

        assertThat(one.clusterId()).isEqualTo(other.clusterId());
        assertThat(one.founders()).isEqualTo(other.founders());
    }
}
