package io.shardcache.cluster.map;

import static io.shardcache.cluster.Samples.FIVE;
import static io.shardcache.cluster.Samples.FOUNDER;
import static io.shardcache.cluster.Samples.FOUR;
import static io.shardcache.cluster.Samples.JOINER;
import static io.shardcache.cluster.Samples.ONE;
import static io.shardcache.cluster.Samples.THREE;
import static io.shardcache.cluster.Samples.TWO;
import static io.shardcache.cluster.Samples.written;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.hash.Hashing;
import io.shardcache.cluster.Golden;
import io.shardcache.cluster.Samples;
import io.shardcache.cluster.map.MapChange.Kind;
import io.shardcache.cluster.map.Migration.Phase;
import io.shardcache.cluster.map.Order.Verb;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Nodes of two releases replay one Raft log, and must reach the same map in each epoch. So the rules are part of the format,
 * down to the text of a migration's note. The golden of a step is the SHA-256 of the map after it.
 */
class ReleasedReplayTest {
    private static final Copy FIRST = Samples.releasedCopy(ONE, 10);
    private static final Copy SECOND = Samples.releasedCopy(TWO, 20);
    private static final Copy THIRD = Samples.releasedCopy(THREE, 30);
    private static final Copy FOURTH = Samples.releasedCopy(FOUR, 40);
    private static final Copy FIFTH = Samples.releasedCopy(FIVE, 50);
    private static final String GROWN = "a:one:1;four:4,b:three:3,c:five:5";

    private ClusterMap map =
            ClusterMap.zero(NodeList.parse("a:one:1;two:2,b:three:3")).founded();

    private void pin(String step) {
        Golden.assertMatches(
                "replay." + step,
                Hashing.sha256().hashBytes(written(map::write)).asBytes());
    }

    private void take(String step, MapChange change) {
        assertThat(map.apply(change)).as(step).isNotEqualTo(map);
        map = map.apply(change);
        pin(step);
    }

    private void assertIgnored(MapChange... changes) {
        assertThat(changes).allSatisfy(change -> assertThat(map.apply(change)).isEqualTo(map));
    }

    private MapChange shard(String label, Kind kind, Copy subject) {
        return new MapChange.OfShard(label, map.shardLabelled(label).epoch(), kind, subject);
    }

    private MapChange begin(String to, boolean isHeld) {
        return new Order(
                map.epoch(),
                1000L + map.epoch(),
                Verb.BEGIN,
                NodeList.parse(to),
                new Migration.Terms(isHeld, 7000, true));
    }

    private MapChange order(Verb verb) {
        return new Order(map.epoch(), 1000L + map.epoch(), verb, null, new Migration.Terms(false, 8000, false));
    }

    private MapChange report(Phase phase, String label) {
        return new MapChange.Report(map.migration().round(), phase, label);
    }

    private MapChange setback(boolean isFinal) {
        return new MapChange.Setback(map.migration().round(), "why", isFinal);
    }

    private void startShards() {
        map = map.apply(shard("a", Kind.START_EMPTY, FIRST));
        map = map.apply(shard("a", Kind.ADD, SECOND));
        map = map.apply(shard("b", Kind.START_EMPTY, THIRD));
    }

    @Test
    void changesToShardsGiveTheReleasedMaps() {
        assertIgnored(shard("a", Kind.ADD, FIRST), shard("a", Kind.START_EMPTY, THIRD));
        take("shard.start", shard("a", Kind.START_EMPTY, FIRST));
        take("shard.add", shard("a", Kind.ADD, SECOND));
        assertIgnored(
                new MapChange.Found(map.founded()),
                new MapChange.OfShard("a", 0, Kind.DROP, SECOND),
                new MapChange.OfShard("unknown", 0, Kind.RENEW, FIRST),
                shard("a", Kind.ADD, SECOND.next()),
                shard("a", Kind.DROP, FIRST),
                shard("a", Kind.PROMOTE, FIRST),
                shard("a", Kind.HAND_OVER, SECOND.next()),
                shard("a", Kind.SWEPT, SECOND),
                shard("a", Kind.STAND_ALONE, FIRST));
        take("shard.renew", shard("a", Kind.RENEW, FIRST));
        take("shard.hand-over", shard("a", Kind.HAND_OVER, SECOND));
        take("shard.promote", shard("a", Kind.PROMOTE, FIRST));
        take("shard.add-again", shard("a", Kind.ADD, SECOND.next()));
        take("shard.drop", shard("a", Kind.DROP, SECOND.next()));
        assertIgnored(
                shard("a", Kind.RESUME, Samples.releasedCopy(ONE, 9)),
                shard("a", Kind.RESUME, Samples.releasedCopy(ONE, 10 + (1 << 20))));
        take("shard.resume", shard("a", Kind.RESUME, Samples.releasedCopy(ONE, 9 + (1 << 20))));
        take("shard.restart-empty", shard("a", Kind.START_EMPTY, SECOND));
        take("shard.start-alone", shard("b", Kind.START_EMPTY, THIRD));
        take("shard.stand-alone", shard("b", Kind.STAND_ALONE, THIRD));
    }

    @Test
    void aMigrationThatEndsGivesTheReleasedMaps() {
        startShards();
        take("ended.refused-end", order(Verb.END));
        take("ended.refused-same-list", begin("b:three:3,a:two:2;one:1", false));
        take("ended.refused-move", begin("a:one:1,b:three:3;two:2", false));
        take("ended.begin", begin(GROWN, true));
        assertIgnored(
                new Order(map.epoch() - 1, 1, Verb.ABORT, null, Migration.Terms.DEFAULT),
                new MapChange.Report(0, Phase.COPYING, "a"),
                new MapChange.Setback(0, "why", true),
                report(Phase.SWITCHING, "a"),
                shard("b", Kind.STAND_ALONE, THIRD));
        take("ended.begin-again", begin(GROWN, false));
        take("ended.pace", order(Verb.PACE));
        take("ended.start-target", shard("c", Kind.START_EMPTY, FIFTH));
        take("ended.report-in-vain", report(Phase.COPYING, "a"));
        take("ended.new-primary", shard("a", Kind.HAND_OVER, SECOND));
        take("ended.empty-target", shard("c", Kind.START_EMPTY, FIFTH.next()));
        take("ended.setback", setback(false));
        take("ended.add-newcomer", shard("a", Kind.ADD, FOURTH));
        take("ended.report-a", report(Phase.COPYING, "a"));
        take("ended.report-b", report(Phase.COPYING, "b"));
        take("ended.end", order(Verb.END));
        assertThat(map.migration().phase()).isEqualTo(Phase.SWITCHING);
        take("ended.drop-newcomer", shard("a", Kind.DROP, FOURTH));
        take("ended.report-a-again", report(Phase.COPYING, "a"));
        take("ended.report-b-again", report(Phase.COPYING, "b"));
        take("ended.add-newcomer-again", shard("a", Kind.ADD, FOURTH.next()));
        take("ended.switch-a", report(Phase.SWITCHING, "a"));
        take("ended.switch-b", report(Phase.SWITCHING, "b"));
        assertThat(map.migration().phase()).isEqualTo(Phase.DONE);
        assertIgnored(shard("b", Kind.STAND_ALONE, THIRD), new MapChange.Reinstate(0, TWO));
        take("ended.sweep", shard("b", Kind.SWEPT, THIRD));
        take("ended.voters", new MapChange.OfVoters(List.of(FOUNDER, new Voter(FOUR, 0x44))));
        Golden.assertMatches("map.replayed", written(map::write));
        take("ended.reinstate", new MapChange.Reinstate(map.history().ringEpoch(), TWO));
    }

    @Test
    void migrationsThatAreAbortedGiveTheReleasedMaps() {
        startShards();
        take("aborted.begin-shrinking", begin("a:one:1;two:2", false));
        take("aborted.by-order", order(Verb.ABORT));
        take("aborted.begin-growing", begin(GROWN, false));
        take("aborted.by-setback", setback(true));
        take("aborted.begin-once-more", begin(GROWN, false));
        for (int setbacks = 0; setbacks < 100; setbacks++) {
            map = map.apply(setback(false));
        }
        take("aborted.by-too-many-setbacks", setback(false));
        assertThat(map.migration().phase()).isEqualTo(Phase.ABORTED);
    }

    @Test
    void aRecoveryGivesTheReleasedMap() {
        startShards();
        map = map.apply(begin(GROWN, false)).recoveredBy(JOINER).founded();

        pin("recovered");
    }

    @Test
    void aLongHistoryIsCutWhereTheReleaseCutsIt() {
        for (int id = 1; id <= 100; id++) {
            map = map.apply(new MapChange.OfVoters(List.of(new Voter(ONE, id))));
            map = map.apply(order(Verb.END));
        }
        pin("history.orders-and-voters");

        List<Address> many = IntStream.rangeClosed(1, 300)
                .mapToObj(port -> new Address("many", port))
                .toList();
        String crowded = many.stream().map(Address::toString).collect(joining(";", "a:one:1;", ""));
        map = ClusterMap.zero(NodeList.parse(crowded)).founded();
        take("history.retired", begin("a:one:1", false));
        assertThat(map.history().retired()).endsWith(many.get(299));
    }
}
