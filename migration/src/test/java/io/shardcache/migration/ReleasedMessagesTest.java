package io.shardcache.migration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.Replica;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import io.shardcache.store.WhenFull;
import io.shardcache.store.Write;
import io.shardcache.store.memory.MemoryStore;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** What released nodes say to each other in a migration. The fields differ, so that no two can change places. */
class ReleasedMessagesTest {
    private static final long CLUSTER_ID = 0x8102030405060708L;
    private static final Address ONE = new Address("one", 1);
    private static final NodeList FROM = NodeList.parse("a:one:1,b:two:2");
    private static final NodeList TO = NodeList.parse("c:three:3,a:one:1,b:two:2");

    /** The answer of the node of shard {@code a}, which holds a hundred keys. */
    private static byte[] answerTo(String name) {
        InstantSource clock = InstantSource.fixed(Instant.EPOCH);
        try (Store store = new MemoryStore(16 << 20, WhenFull.REJECT, clock, new Random(1))) {
            for (int number = 0; number < 100; number++) {
                store.place(Key.of(("key" + number).getBytes(UTF_8)), new Write(new byte[number], Entry.NEVER));
            }
            Environment environment = new ManualEnvironment();
            ReplicaOptions options = new ReplicaOptions(Duration.ofSeconds(2), 1 << 20);
            Replica replica = new Replica(environment, clock, store, new Copy(ONE, 1), options, null, null);
            Migrator migrator = new Migrator(environment, store, replica, options, null);
            migrator.onMap(ClusterMap.zero(FROM).founded());

            assertThat(Migrator.isFor(Golden.bytes(name))).isTrue();
            return migrator.handle(Golden.bytes(name));
        }
    }

    @Test
    void aBlockIsWrittenAndReadAsReleased() {
        byte[] bytes = "records".getBytes(UTF_8);
        Golden.assertMatches(
                "block", new Block(new Block.Route(CLUSTER_ID, 30, "a", 11, 2), 0x500, bytes, 0).toBytes());

        BlobReader in = new BlobReader(Golden.bytes("block"));
        assertThat(in.getByte()).isEqualTo(Block.KIND);
        Block block = Block.read(in);
        assertThat(block).returns(0x500L, Block::position).returns(bytes, Block::bytes);
        assertThat(block.route())
                .returns(CLUSTER_ID, Block.Route::clusterId)
                .returns(30, Block.Route::migration)
                .returns("a", Block.Route::source)
                .returns(11, Block.Route::targetTerm)
                .returns(2L, Block.Route::session);
    }

    @Test
    void anAckIsWrittenAndReadAsReleased() {
        Golden.assertMatches("receipt", new BlockAck(true, 0x500, 0x400, false, 0).toBytes());

        assertThat(BlockAck.read(new BlobReader(Golden.bytes("receipt"))))
                .returns(true, BlockAck::isTaking)
                .returns(0x500L, BlockAck::received)
                .returns(0x400L, BlockAck::committed)
                .returns(false, BlockAck::hasClients);
    }

    @Test
    void aBlockThatNobodyExpectsIsRefusedAsReleased() {
        Golden.assertMatches("receipt.refused", answerTo("block"));

        assertThat(BlockAck.read(new BlobReader(Golden.bytes("receipt.refused"))))
                .isEqualTo(BlockAck.REFUSED);
    }

    @Test
    void aKeyCountIsAskedForAndAnsweredAsReleased() {
        Golden.assertMatches("census.request", KeyCounter.request(FROM, TO, Store.SCAN_START));
        Golden.assertMatches("census.answer", answerTo("census.request"));

        KeyCountPage page = KeyCountPage.read(new BlobReader(Golden.bytes("census.answer")));
        assertThat(page).returns(100L, KeyCountPage::scanned).returns(true, KeyCountPage::isLast);
        assertThat(page.byOwner()).map(amount -> amount.keys() > 0).containsExactly(true, true, false);
    }

    @Test
    void aKeyCountOfNoKeysIsAskedForAndAnsweredAsReleased() {
        Golden.assertMatches("census.request.no-keys", KeyCounter.request(FROM, TO, Store.SCAN_END));
        Golden.assertMatches("census.answer.no-keys", answerTo("census.request.no-keys"));

        assertThat(KeyCountPage.read(new BlobReader(Golden.bytes("census.answer.no-keys"))))
                .returns(100L, KeyCountPage::entries)
                .returns(0L, KeyCountPage::scanned);
    }

    @Test
    void aKeyCountPageIsWrittenAndReadAsReleased() {
        List<Amount> amounts = List.of(new Amount(5, 600), new Amount(7, 800));
        Golden.assertMatches(
                "census.page", new KeyCountPage(ONE, CLUSTER_ID, 1 << 30, true, 90, 12, 0x4000, amounts).toBytes());

        KeyCountPage page = KeyCountPage.read(new BlobReader(Golden.bytes("census.page")));
        assertThat(page)
                .returns(ONE, KeyCountPage::node)
                .returns(CLUSTER_ID, KeyCountPage::clusterId)
                .returns(1L << 30, KeyCountPage::limitBytes)
                .returns(true, KeyCountPage::isOnDisk)
                .returns(90L, KeyCountPage::entries)
                .returns(12L, KeyCountPage::scanned)
                .returns(0x4000L, KeyCountPage::nextCursor)
                .returns(amounts, KeyCountPage::byOwner);
        assertThat(page.byOwner().get(0)).returns(5L, Amount::keys).returns(600L, Amount::bytes);
    }

    @Test
    void aPlanIsWrittenAndReadAsReleased() {
        Plan.Row row = new Plan.Row("a", 0.5, 0.25, new Amount(1, 2), new Amount(3, 4), new Amount(5, 6), 7);
        Golden.assertMatches(
                "plan",
                new Plan(FROM, TO, List.of(row), true, List.of("obstacle"), List.of("shortage"), List.of("warning"))
                        .toBytes());

        Plan plan = Plan.read(Golden.bytes("plan"));
        assertThat(plan)
                .returns(FROM, Plan::from)
                .returns(TO, Plan::to)
                .returns(true, Plan::isEstimate)
                .returns(List.of("obstacle"), Plan::obstacles)
                .returns(List.of("shortage"), Plan::shortages)
                .returns(List.of("warning"), Plan::warnings);
        assertThat(plan.rows())
                .singleElement()
                .returns("a", Plan.Row::label)
                .returns(0.5, Plan.Row::shareBefore)
                .returns(0.25, Plan.Row::shareAfter)
                .returns(new Amount(1, 2), Plan.Row::held)
                .returns(new Amount(3, 4), Plan.Row::leaving)
                .returns(new Amount(5, 6), Plan.Row::arriving)
                .returns(7, Plan.Row::newCopies);
    }
}
