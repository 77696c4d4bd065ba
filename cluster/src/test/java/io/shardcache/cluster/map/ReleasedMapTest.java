package io.shardcache.cluster.map;

import static io.shardcache.cluster.Samples.CLUSTER_ID;
import static io.shardcache.cluster.Samples.FOUNDER;
import static io.shardcache.cluster.Samples.FOUR;
import static io.shardcache.cluster.Samples.JOINER;
import static io.shardcache.cluster.Samples.MAP;
import static io.shardcache.cluster.Samples.ONE;
import static io.shardcache.cluster.Samples.TO;
import static io.shardcache.cluster.Samples.TWO;
import static io.shardcache.cluster.Samples.written;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Longs;
import io.shardcache.cluster.Golden;
import io.shardcache.cluster.Samples;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Maps and their changes as a released node writes them. The constants are listed because their names travel. */
class ReleasedMapTest {
    private static void assertBothWays(String name, ClusterMap map) {
        Golden.assertMatches(name, written(map::write));
        assertThat(ClusterMap.read(new BlobReader(Golden.bytes(name)))).isEqualTo(map);
    }

    private static void assertBothWays(String name, MapChange change) {
        Golden.assertMatches(name, written(change::write));
        assertThat(MapChange.read(new BlobReader(Golden.bytes(name)))).isEqualTo(change);
    }

    @Test
    void aMapWithAMigrationAndAHistoryIsWrittenAndReadAsReleased() {
        assertBothWays("map", MAP);
    }

    /** The other tests build maps by position, and would miss two components that change places everywhere. */
    @Test
    void theFieldsOfAReleasedMapKeepTheirMeanings() {
        ClusterMap map = ClusterMap.read(new BlobReader(Golden.bytes("map")));

        assertThat(map)
                .returns(CLUSTER_ID, ClusterMap::clusterId)
                .returns(3, ClusterMap::generation)
                .returns(40, ClusterMap::epoch)
                .returns(List.of(FOUNDER, JOINER), ClusterMap::voters);
        assertThat(map.shards().get(0))
                .returns(12, ShardState::epoch)
                .returns(11, ShardState::term)
                .returns(new Copy(TWO, 0x200), ShardState::primary)
                .returns(List.of(FOUR), ShardState::newcomers);
        assertThat(map.migration())
                .returns(30, Migration::id)
                .returns(List.of("a", "b"), Migration::sources)
                .returns(List.of("c"), Migration::targets)
                .returns(35, Migration::round)
                .returns(2, Migration::setbacks)
                .returns(List.of("b"), Migration::awaited);
        assertThat(map.migration().terms())
                .returns(true, Migration.Terms::isHeld)
                .returns(false, Migration.Terms::mayEvict);
    }

    @Test
    void aNodeListGivesItsReleasedClusterIdAndFirstMap() {
        ClusterMap zero = ClusterMap.zero(NodeList.parse("b:three:3;four:4,a:one:1;two:2,c:[::1]:6;five:5"));

        Golden.assertMatches("cluster-id", Longs.toByteArray(zero.clusterId()));
        assertBothWays("map.zero", zero);
    }

    @ParameterizedTest
    @EnumSource(names = {"FIRST", "FAILOVER", "HANDOVER", "RESUMED", "EMPTY"})
    void aShardWithEachStartIsWrittenAndReadAsReleased(ShardState.Start start) {
        ShardState shard = Samples.map(start, Migration.Phase.COPYING).shards().get(0);

        Golden.assertMatches("shard." + start, written(shard::write));
        assertThat(ShardState.read(new BlobReader(Golden.bytes("shard." + start))))
                .isEqualTo(shard);
    }

    @ParameterizedTest
    @EnumSource(names = {"COPYING", "SWITCHING", "DONE", "ABORTED"})
    void aMigrationAndAReportInEachPhaseAreWrittenAndReadAsReleased(Migration.Phase phase) {
        Migration migration = Samples.map(ShardState.Start.FIRST, phase).migration();

        Golden.assertMatches("migration." + phase, written(migration::write));
        assertThat(Migration.read(new BlobReader(Golden.bytes("migration." + phase))))
                .isEqualTo(migration);
        assertBothWays("change.report." + phase, new MapChange.Report(35, phase, "a"));
    }

    @ParameterizedTest
    @EnumSource(
            names = {"ADD", "DROP", "RENEW", "PROMOTE", "HAND_OVER", "START_EMPTY", "RESUME", "SWEPT", "STAND_ALONE"})
    void eachKindOfShardChangeIsWrittenAndReadAsReleased(MapChange.Kind kind) {
        assertBothWays("change.shard." + kind, new MapChange.OfShard("a", 12, kind, Samples.releasedCopy(ONE, 7)));
    }

    @ParameterizedTest
    @EnumSource(names = {"BEGIN", "END", "ABORT", "PACE"})
    void eachOrderIsWrittenAndReadAsReleased(Order.Verb verb) {
        NodeList to = verb == Order.Verb.BEGIN ? TO : null;

        assertBothWays("change.order." + verb, new Order(40, 0x53, verb, to, new Migration.Terms(false, 7000, true)));
    }

    @Test
    void theOtherChangesAreWrittenAndReadAsReleased() {
        assertBothWays("change.found", new MapChange.Found(MAP));
        assertBothWays("change.voters", new MapChange.OfVoters(List.of(FOUNDER, JOINER)));
        assertBothWays("change.setback", new MapChange.Setback(35, "why", false));
        assertBothWays("change.setback.final", new MapChange.Setback(35, "why", true));
        assertBothWays("change.reinstate", new MapChange.Reinstate(20, FOUR));
    }
}
