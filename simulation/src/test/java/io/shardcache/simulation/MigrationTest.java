package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.migration.MigrationRequest;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Update;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MigrationTest extends MigrationScenario {
    @Test
    void aShardOfOneNodeStaysReadyWhileItIsGivenAPrimaryAndStandsAloneAgain() {
        start("a:n:1", 2);
        Machine sole = primary();
        begin("a:n:1,b:spare:1");

        for (int millis = 0; millis < 3000; millis++) {
            world.runFor(World.MILLISECOND);
            assertThat(sole.run.replica.status().isReady()).isTrue();
        }
        awaitOutcome(Migration.Phase.DONE);
    }

    @Test
    void onlyKeysWhoseOwnerChangesMoveEachWithItsOwnLatestDeadline() {
        start(SOLES, 1);
        clients.stop();
        List<Key> keys = fill(900, 100);
        long now = at("n:1").run.clock.millis();
        List<Long> deadlines = List.of(Entry.NEVER, now + 3_600_000, now + 1500);
        for (int number = 0; number < keys.size(); number++) {
            Key key = keys.get(number);
            Update update = Update.set(new byte[100], deadlines.get(number % 3));
            change(key, store -> store.update(key, update));
        }
        world.maxDelay = 300 * MILLISECOND;
        begin(GROWN, HELD.paced(4000));
        world.runUntil("mid-copy", 10 * SECOND, () -> keysCopied() > 50);

        for (int number = 1; number < keys.size(); number += 6) {
            Key key = keys.get(number);
            change(key, store -> store.update(key, Update.set(new byte[100], now + 7_200_000)));
        }
        awaitCopy();
        Map<Key, List<Object>> before = read(keys);
        long moving = keys.stream()
                .filter(key -> new Ring(List.of("a", "b", "c")).ownerOf(key.bytes()) == 2)
                .count();
        assertThat(keysCopied()).isBetween(moving / 2, moving + 60);
        world.maxDelay = 2 * MILLISECOND;
        order(Order.Verb.END);

        awaitOutcome(Migration.Phase.DONE);
        assertThat(read(keys)).isEqualTo(before);
        assertThat(before.values()).filteredOn(List::isEmpty).hasSize(300);
    }

    @Test
    void aValueManyTimesTheBacklogMovesWithoutAFailover() {
        start(PAIR, 2, 32 << 10);
        clients.stop();
        List<Key> keys = fill(2, 500_000);
        Map<Key, List<Object>> before = read(keys);
        world.maxDelay = 100 * MILLISECOND;

        begin("b:spare:1;spare:2");

        awaitOutcome(Migration.Phase.DONE);
        assertThat(read(keys)).isEqualTo(before);
        assertThat(map().migration().setbacks()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"b:spare:1", "a:spare:1"})
    void aNodeWithTooLittleMemoryIsRefusedOrElseAbortsItWithTheSourceIntact(String list) {
        start("a:n:1", 1);
        clients.stop();
        List<Key> keys = fill(1300, 900);
        Map<Key, List<Object>> before = read(keys);
        Store small = at("spare:1").run.store;
        small.setMemoryLimit(1 << 20);
        int epoch = map().epoch();

        assertThat(reasonOf(tryToBegin(list, HELD)))
                .startsWith("spare:1 has too little memory for shard ")
                .endsWith("it needs 2 MiB, and has 1");
        assertThat(map().epoch()).isEqualTo(epoch);
        small.setMemoryLimit(2 << 20);
        begin(list, HELD.paced(500_000));
        small.setMemoryLimit(1 << 20);

        awaitOutcome(Migration.Phase.ABORTED);
        assertThat(map().migration().note()).isEqualTo("spare:1 has run out of room");
        assertThat(read(keys))
                .isEqualTo(before)
                .allSatisfy((key, fields) -> assertThat(fields).isNotEmpty());
    }

    @Test
    void aNodeIsRefusedIfSmallEntriesWouldFitItsDiskOnlyWithoutTheLogsOverhead() {
        world = new World(1, "a:n:1", 1, 1 << 20).withLogs().startAll();
        clients = new Clients(world, 0);
        world.runFor(2 * SECOND);
        fill(7000, 10);
        at("spare:1").log.freeBytes = 1 << 20;

        assertThat(reasonOf(tryToBegin("b:spare:1", HELD)))
                .isEqualTo("spare:1 has too little disk for shard b: it needs 2 MiB, and has 1");

        at("spare:1").log.freeBytes = 2 << 20;
        begin("b:spare:1");
        awaitOutcome(Migration.Phase.DONE);
    }

    @ParameterizedTest
    @ValueSource(strings = {"b:spare:1", "a:spare:1"})
    void aFullCacheMovesToANodeOfTheSameSizeIfItMayEvict(String list) {
        start("a:n:1", 1);
        clients.stop();
        fill(3000, 900);
        clients = new Clients(world, 0);
        assertThat(reasonOf(tryToBegin(list, HELD))).contains("too little memory");

        begin(list, new Migration.Terms(false, 0, true));

        awaitOutcome(Migration.Phase.DONE);
        assertThat(at("spare:1").run.store.stats().entries()).isGreaterThan(1000);
    }

    @Test
    void aValueThatIsTooLargeForItsTargetIsEvictedIfEvictionIsAllowed() {
        start(SOLES, 0);
        clients.stop();
        clients = new Clients(world, 0);
        List<Key> keys = fill(2800, 900);
        Store target = at("n:1").run.store;
        List<Key> inUse =
                keys.stream().filter(key -> target.read(key, entry -> {})).toList();
        keys.forEach(at("n:2").run.store::remove);
        Key huge = keys.stream()
                .filter(key -> serverOf(key) == at("n:2"))
                .findFirst()
                .orElseThrow();
        assertThat(at("n:2").run.store.update(huge, Update.set(new byte[1_600_000], Entry.NEVER)))
                .isEqualTo(Outcome.WRITTEN);

        begin("a:n:1", new Migration.Terms(false, 0, true));

        awaitOutcome(Migration.Phase.DONE);
        assertThat(target.peek(huge, entry -> {})).isFalse();
        assertThat(inUse).allMatch(key -> target.peek(key, entry -> {}));
    }

    @Test
    void beginChangesNothingIfTheListCannotBeUsed() {
        start(SOLES, 2);
        at("spare:2").crash();
        int epoch = map().epoch();

        assertThat(reasonOf(tryToBegin(GROWN + ";spare:2", HELD))).startsWith("spare:2 does not answer");
        assertThat(reasonOf(ask(
                        at("n:1"),
                        new MigrationRequest(Order.Verb.BEGIN, NodeList.parse(GROWN), NodeList.parse("a:n:1"), HELD))))
                .contains("changed meanwhile");
        assertThat(map().epoch()).isEqualTo(epoch);
        assertThat(reasonOf(tryToBegin("a:n:1;n:2", HELD)))
                .isEqualTo("n:2 holds shard b, and must leave it before it can join shard a");

        assertThat(map().migration()).isNull();
        at("spare:2").start();
    }

    @Test
    void aRepeatPassesAtAnyNodeAndAnythingElseIsRefused() {
        start(SOLES, 2);
        assertThat(reasonOf(order(Order.Verb.END))).isEqualTo("no migration is running");
        assertThat(reasonOf(order(Order.Verb.ABORT))).isEqualTo("no migration is running");
        begin(GROWN, HELD);
        int id = map().migration().id();

        begin("c:spare:1," + SOLES);
        assertThat(reasonOf(tryToBegin(SOLES + ",c:spare:2", HELD))).startsWith("another migration is running");
        assertThat(List.of(order(Order.Verb.ABORT), order(Order.Verb.ABORT))).containsOnly(Reply.Status.OK);
        assertThat(reasonOf(order(Order.Verb.END))).contains("was aborted: an operator asked for it");
        assertThat(map().migration().id()).isEqualTo(id);

        begin(GROWN);
        awaitOutcome(Migration.Phase.DONE);
        begin(GROWN);
        assertThat(map().running()).isNull();
        assertThat(order(Order.Verb.END)).isEqualTo(Reply.Status.OK);
        assertThat(reasonOf(order(Order.Verb.ABORT))).contains("has ended");
    }

    @Test
    void aNodeThatHasNotHeardOfTheMigrationYetStillEndsIt() {
        start(SOLES, 2);
        Machine late = at("spare:2");
        world.cut(late, false, true);
        begin(GROWN, HELD);
        assertThat(late.run.map.running()).isNull();
        world.after(200 * MILLISECOND, world.cutLinks::clear);

        assertThat(ask(late, MigrationRequest.of(Order.Verb.END))).isEqualTo(Reply.Status.OK);

        awaitOutcome(Migration.Phase.DONE);
    }

    @Test
    void withoutAMajorityAnOrderFailsAndIsNeverCarriedOut() {
        start(SOLES, 1);
        world.cut(at("n:1"), true, true);
        world.runFor(3 * SECOND);

        assertThat(tryToBegin(GROWN, HELD))
                .isEqualTo(new Reply.Failure(ErrorCode.UNAVAILABLE, "the map has no majority"));

        world.cutLinks.clear();
        world.runFor(5 * SECOND);
        assertThat(map().migration()).isNull();
    }

    @ParameterizedTest
    @ValueSource(strings = {"b:spare:1", "a:spare:1"})
    void theCopyKeepsToItsRateUntilThatIsRaised(String list) {
        start("a:n:1", 1);
        clients.stop();
        fill(1000, 990);
        begin(list, Migration.Terms.DEFAULT.paced(50_000));
        world.runFor(SECOND);
        long before = at("n:1").run.migrator.progress().bytesCopied();

        world.runFor(10 * SECOND);

        assertThat(at("n:1").run.migrator.progress().bytesCopied() - before).isBetween(400_000L, 600_000L);
        assertThat(order(Order.Verb.PACE)).isEqualTo(Reply.Status.OK);
        world.runUntil("the rest", SECOND, () -> map().running() == null);
    }

    @Test
    void everyNodeIsReplacedVotersIncluded() {
        start("a:n:1;n:2;n:3,b:n:4;n:5", 4);
        List<Key> keys = fill(300, 100);
        Map<Key, List<Object>> before = read(keys);

        begin("a:spare:1;spare:2,c:spare:3;spare:4");
        awaitOutcome(Migration.Phase.DONE);
        world.machines.subList(0, 5).forEach(Machine::crash);
        Machine old = primary();
        old.crash();
        world.runUntil(
                "a failover",
                5 * SECOND,
                () -> primary() != old && primary().run.replica.status().isReady());

        assertThat(read(keys)).isEqualTo(before);
        world.runUntil(
                "the stopped tie-breaker to lose its vote",
                5 * SECOND,
                () -> map().voters().size() == 4);
        world.machines.forEach(Machine::start);
    }

    @Test
    void aRemovedNodeThatBreaksNoTieStaysWithoutAVoteUntilItJoinsAfresh() {
        start("a:n:1,b:n:2,c:n:3,d:n:4", 0);
        begin("a:n:1,b:n:2,c:n:3");
        awaitOutcome(Migration.Phase.DONE);
        Machine removed = at("n:4");
        removed.crash();
        removed.start();
        world.runFor(10 * SECOND);
        assertThat(map().voters()).hasSize(3);

        removed.crash();
        removed.emptyDirectory();
        removed.nodes = null;
        removed.start();

        world.runUntil("its vote", 10 * SECOND, () -> map().voters().size() == 4);
    }

    @Test
    void nodesThatAreStartedWithTheNewListWaitAsSparesAlthoughTheyAreAMajorityOfIt() {
        String wider = GROWN + ",d:spare:2,e:spare:3";
        world = new World(1, SOLES, 3, 1 << 20);
        clients = new Clients(world, 8).start();
        world.machines.subList(0, 2).forEach(Machine::start);
        world.runFor(5 * SECOND);
        world.machines.subList(0, 2).forEach(machine -> machine.pause(800 * MILLISECOND));

        for (Machine added : world.machines.subList(2, 5)) {
            added.nodes = NodeList.parse(wider);
            added.start();
        }
        world.runUntil("them to join", 10 * SECOND, () -> {
            assertThat(world.machines.subList(2, 5)).noneMatch(added -> added.run.replica.servesAlone());
            return world.isWhole();
        });

        begin(wider);
        awaitOutcome(Migration.Phase.DONE);
        assertNothingWasLost();
    }
}
