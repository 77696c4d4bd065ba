package io.shardcache.migration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.MapView;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.replica.MapAccess;
import io.shardcache.replica.Replica;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.replica.stream.Records;
import io.shardcache.store.Entry;
import io.shardcache.store.HeapEntry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import io.shardcache.store.WhenFull;
import io.shardcache.store.Write;
import io.shardcache.store.memory.MemoryStore;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One node in a migration that adds the shard {@code b} to the shard {@code a}. The test plays the map and the other node. */
class MigratorTest implements MapAccess {
    private static final NodeList TO = NodeList.parse("a:n:1,b:n:2");
    private static final Ring RING = new Ring(TO.labels());
    private static final int ID = 9;
    private static final int TERM = 10;
    private static final long TIMEOUT = SECONDS.toNanos(2);

    private final ManualEnvironment environment = new ManualEnvironment();
    private final InstantSource clock = InstantSource.fixed(Instant.EPOCH);
    private final List<MapChange.Proposal> proposals = new ArrayList<>();

    @AutoClose
    private final Store store = new MemoryStore(4 << 20, WhenFull.REJECT, clock);

    private Replica replica;
    private Migrator migrator;

    @Override
    public void propose(MapChange.Proposal change) {
        proposals.add(change);
    }

    @Override
    public MapView view() {
        return new MapView(new Address("leader", 1), true, 1, TO.addresses(), null, Set.of());
    }

    private static ShardState shard(int index) {
        Shard shard = TO.shards().get(index);
        return new ShardState(
                shard,
                TERM,
                TERM,
                ShardState.Start.FIRST,
                List.of(new Copy(shard.replicas().get(0), 1)),
                List.of(),
                false);
    }

    private static ClusterMap map(int epoch, Migration.Phase phase) {
        Migration migration = new Migration(
                ID,
                TO,
                Migration.Terms.DEFAULT,
                List.of(shard(1)),
                List.of("a"),
                List.of("b"),
                phase,
                ID,
                0,
                List.of("a"),
                "");
        return new ClusterMap(
                77,
                0,
                epoch,
                List.of(),
                List.of(),
                List.of(shard(0)),
                migration,
                ClusterMap.zero(TO).history());
    }

    private void startAs(int shard) {
        ReplicaOptions options = new ReplicaOptions(Duration.ofNanos(TIMEOUT), 1 << 20);
        replica = new Replica(environment, clock, store, shard(shard).primary(), options, this, null);
        migrator = new Migrator(environment, store, replica, options, this);
        replica.onMap(map(20, Migration.Phase.COPYING));
        migrator.onMap(map(20, Migration.Phase.COPYING));
        pass(1);
    }

    private void pass(int tenthsOfATimeout) {
        for (int step = 0; step < tenthsOfATimeout; step++) {
            environment.advance(TIMEOUT / 10);
        }
    }

    private static Key keyOf(int shard, int skipped) {
        return IntStream.range(0, 1000)
                .mapToObj(number -> Key.of(("key" + number).getBytes(UTF_8)))
                .filter(key -> RING.ownerOf(key.bytes()) == shard)
                .skip(skipped)
                .findFirst()
                .orElseThrow();
    }

    private static byte[] put(Key key, int valueBytes) {
        Backlog stream = new Backlog();
        Records.put(stream, key, new HeapEntry(key, new Write(new byte[valueBytes], 5000, 6, 7)), true);
        return stream.read(0, Integer.MAX_VALUE);
    }

    private BlockAck send(Block.Route route, long position, byte[] bytes) {
        return BlockAck.read(new BlobReader(migrator.handle(new Block(route, position, bytes, 123).toBytes())));
    }

    /** Opens a session, which first drops what earlier ones have left. */
    private Block.Route open(long session) {
        Block.Route route = new Block.Route(77, ID, "a", TERM, session);
        send(route, 0, new byte[0]);
        pass(1);
        return route;
    }

    @Test
    void aTargetKeepsAnEntrysFieldsAndTakesARepeatedBlockOnce() {
        startAs(1);
        Block.Route route = open(1);
        Key key = keyOf(1, 0);
        byte[] record = put(key, 1);

        assertThat(send(route, 0, record).received()).isEqualTo(record.length);
        assertThat(store.peek(
                        key,
                        entry -> assertThat(List.of(entry.deadline(), entry.version(), entry.createdAt()))
                                .containsExactly(5000L, 6L, 7L)))
                .isTrue();
        assertThat(replica.stamps().latest()).isEqualTo(123);

        store.remove(key);
        assertThat(send(route, 0, record).received()).isEqualTo(record.length);
        assertThat(store.stats().entries()).isZero();
    }

    @Test
    void aNewSessionDropsWhatTheOldOneStagedAndEndsIt() {
        startAs(1);
        Block.Route old = open(1);
        send(old, 0, put(keyOf(1, 0), 1));

        open(2);

        assertThat(send(old, 0, put(keyOf(1, 1), 1))).isEqualTo(BlockAck.REFUSED);
        assertThat(store.stats().entries()).isZero();
    }

    @ParameterizedTest
    @CsvSource({"78, 9, a, 10", "77, 8, a, 10", "77, 9, c, 10", "77, 9, a, 11"})
    void aBlockOfAnotherClusterMigrationSourceOrTermIsRefused(long cluster, int migration, String source, int term) {
        startAs(1);
        open(1);

        assertThat(send(new Block.Route(cluster, migration, source, term, 1), 0, put(keyOf(1, 0), 1)))
                .isEqualTo(BlockAck.REFUSED);
    }

    @Test
    void aTargetWithoutRoomGivesTheMigrationUp() {
        startAs(1);

        assertThat(send(open(1), 0, put(keyOf(1, 0), 5 << 20)).isTaking()).isFalse();
        pass(10);

        assertThat(proposals).contains(new MapChange.Setback(ID, "n:2 has run out of room", true));
    }

    @Test
    void aSourceWhoseTargetIsSilentReportsNothingGoesOnServingAndInTheEndGivesUp() {
        startAs(0);
        Key leaving = keyOf(1, 0);
        migrator.onMap(map(21, Migration.Phase.SWITCHING));
        pass(10);

        assertThat(replica.serving()
                        .write(leaving, 0, () -> store.update(leaving, Update.set(new byte[1], Entry.NEVER))))
                .isPositive();
        assertThat(proposals)
                .isNotEmpty()
                .allMatch(change -> change instanceof MapChange.Setback setback && !setback.isFinal());

        pass(200);
        assertThat(proposals).anyMatch(change -> change instanceof MapChange.Setback setback && setback.isFinal());
    }
}
