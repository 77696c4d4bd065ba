package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.migration.MigrationRequest;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Update;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class MigrationFaultTest extends MigrationScenario {
    private static final String PAIRS = "a:n:1;n:2,b:n:3;n:4";
    private static final String RESHAPED = "a:n:1;spare:3,c:spare:1;spare:2";
    private static final Migration.Terms SLOW = Migration.Terms.DEFAULT.paced(20_000);

    /** A step is a change to the map. The migration removes a shard, adds one and replaces a replica. */
    @ParameterizedTest
    @ValueSource(
            strings = {"abort", "end", "kill source", "kill target", "kill leader", "kill coordinator", "hand over"})
    void whateverHappensAtWhicheverStepNothingIsLost(String what) {
        Set<String> steps = new HashSet<>();
        for (int step = 1; !steps.contains("at rest"); step++) {
            if (world != null) {
                healAndAudit();
            }
            start(PAIRS, 3);
            List<Key> keys = fill(100, 100);
            Map<Key, List<Object>> before = read(keys);
            int epoch = map().epoch() + step;
            world.maps.observe((previous, next) -> {
                if (next.epoch() == epoch) {
                    steps.add(Reshaper.stepOf(next));
                    world.after(0, () -> strike(what));
                }
            });

            at("n:1")
                    .run
                    .migrator
                    .order(
                            new MigrationRequest(
                                    Order.Verb.BEGIN, NodeList.parse(RESHAPED), null, SLOW.held(what.equals("end"))),
                            Duration.ofSeconds(4),
                            reply -> {});
            world.runFor(10 * SECOND);
            if (map().epoch() < epoch) {
                steps.add("at rest");
                order(Order.Verb.END);
            }
            awaitWhole();

            assertThat(map().nodes()).hasToString(map().migration().phase() == Migration.Phase.DONE ? RESHAPED : PAIRS);
            assertThat(what.equals("abort") || map().migration().phase() == Migration.Phase.DONE)
                    .isTrue();
            assertThat(read(keys)).isEqualTo(before);
            assertNothingWasLost();
        }
        assertThat(steps)
                .contains("starting", "copying", "half copied")
                .containsAll(what.equals("end") ? List.of("held") : List.of("switching", "half switched", "settling"));
    }

    private void strike(String what) {
        switch (what) {
            case "abort", "end" ->
                at("n:4")
                        .run
                        .migrator
                        .order(
                                MigrationRequest.of(what.equals("end") ? Order.Verb.END : Order.Verb.ABORT),
                                Duration.ofSeconds(4),
                                reply -> {});
            case "hand over" -> primary().run.replica.handOver();
            case "kill source" -> restart(primary());
            case "kill target" ->
                restart(world.maps.shard("c").primary() == null ? at("spare:1") : world.primaryOf("c"));
            case "kill leader" ->
                restart(world.at(at("n:1").run.mapService.view().leader()));
            default -> restart(at("n:1"));
        }
    }

    private void restart(Machine machine) {
        machine.crash();
        world.after(4 * SECOND, machine::start);
    }

    @Test
    void aTargetThatRestartsIsFilledAgainAndTheNoteSaysWhy() {
        start(SOLES, 1);
        List<Key> keys = fill(1000, 100);
        Map<Key, List<Object>> before = read(keys);
        begin(GROWN, SLOW.paced(5000));
        world.runUntil("mid-copy", 10 * SECOND, () -> keysCopied() > 50);

        restart(at("spare:1"));

        awaitOutcome(Migration.Phase.DONE);
        assertThat(map().migration().note()).isEqualTo("shard c restarted empty on spare:1");
        assertThat(read(keys)).isEqualTo(before);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aTargetThatStaysDownOrOutOfReachRollsItBack(boolean isDown) {
        start(SOLES, 1);
        List<Key> keys = fill(1000, 100);
        Map<Key, List<Object>> before = read(keys);
        begin(GROWN, SLOW.paced(5000));
        world.runUntil("mid-copy", 10 * SECOND, () -> keysCopied() > 50);

        if (isDown) {
            at("spare:1").crash();
        } else {
            world.takesNoData.add(at("spare:1").address);
        }

        assertThat(writesDuring(20 * SECOND)).isGreaterThan(500);
        awaitOutcome(Migration.Phase.ABORTED);
        assertThat(map().migration().note()).startsWith("spare:1 of shard c " + (isDown ? "" : "takes no keys"));
        assertThat(read(keys)).isEqualTo(before);
        world.takesNoData.clear();
        at("spare:1").start();
    }

    @Test
    void theRingNeverSwitchesToATargetThatDiedAfterItsLastAck() {
        start(SOLES, 1);
        clients.stop();
        List<Key> keys = fill(100, 100);
        Map<Key, List<Object>> before = read(keys);
        begin(GROWN, HELD);
        awaitCopy();
        at("spare:1").crash();

        order(Order.Verb.END);

        awaitOutcome(Migration.Phase.ABORTED);
        assertThat(read(keys)).isEqualTo(before);
        at("spare:1").start();
    }

    @Test
    void severalSourcesSendLargeValuesInTurnToATargetWhoseBackupIsSlow() {
        start("a:n:1,b:n:2,c:n:3", 2, 8 << 10);
        clients.stop();
        List<Key> keys = fill(12, 100_000);
        Map<Key, List<Object>> before = read(keys);
        begin("d:spare:1;spare:2", SLOW.paced(100_000));
        // No keys arrive before the backup is in sync, or its full copy would compete with them.
        world.takesNoData.add(at("spare:1").address);
        world.runUntil(
                "the backup", 10 * SECOND, () -> world.maps.shard("d").inSync().size() == 2);
        world.takesNoData.clear();

        world.runUntil("the migration", 60 * SECOND, () -> {
            at("spare:2").pause(1500 * MILLISECOND);
            world.runFor(1700 * MILLISECOND);
            return map().running() == null;
        });

        awaitOutcome(Migration.Phase.DONE);
        assertThat(read(keys)).isEqualTo(before);
    }

    @Test
    void theSwitchIsMadeUnderWritersFasterThanTheLink() {
        start("a:n:1", 1, 64 << 20);
        clients.stop();
        begin("b:spare:1", HELD);
        awaitCopy();
        world.maxDelay = 100 * MILLISECOND;
        Machine.Run source = at("n:1").run;
        Key key = Clients.key("flood");
        Runnable flood = () -> IntStream.range(0, 8)
                .forEach(unused -> source.replica
                        .serving()
                        .write(key, 0, () -> source.store.update(key, Update.set(new byte[50_000], Entry.NEVER))));
        IntStream.range(0, 150).forEach(unused -> flood.run());

        order(Order.Verb.END);
        world.runUntil("the switch", 120 * SECOND, () -> {
            boolean isOver = source.map.running() == null || map().running() == null;
            if (!isOver) {
                flood.run();
            }
            return isOver;
        });

        awaitOutcome(Migration.Phase.DONE);
        assertThat(map().migration().setbacks()).isLessThan(10);
    }

    @Test
    void aCutLinkResumesWhereItStopped() {
        start("a:n:1", 1);
        fill(1000, 100);
        begin("a:n:1,c:spare:1", SLOW.held(true));
        world.runUntil("mid-copy", 10 * SECOND, () -> keysCopied() > 200);
        world.takesNoData.add(at("spare:1").address);
        world.runFor(5 * SECOND);
        long copied = keysCopied();
        assertThat(at("n:1").run.migrator.progress().trouble()).contains("takes no keys");

        world.takesNoData.clear();

        world.runUntil("the copy", 20 * SECOND, () -> {
            assertThat(keysCopied()).isGreaterThanOrEqualTo(copied);
            return map().isCopyComplete();
        });
        assertThat(order(Order.Verb.END)).isEqualTo(Reply.Status.OK);
    }

    @Test
    void lostAcksAndRepeatedBlocksUndoNoLaterWriteOrDelete() {
        start(SOLES, 1);
        List<Key> keys = fill(1000, 100);
        begin(GROWN, SLOW.paced(5000).held(true));
        world.lossRate = 0.2;
        world.repeatRate = 0.3;

        for (int number = 0; number < keys.size(); number++) {
            Key key = keys.get(number);
            boolean deletes = number % 2 == 0;
            change(key, store -> store.update(key, Update.set(new byte[] {1}, Entry.NEVER)));
            world.runFor(10 * MILLISECOND);
            change(
                    key,
                    deletes
                            ? store -> store.remove(key)
                            : store -> store.update(key, Update.set(new byte[] {2}, Entry.NEVER)));
        }
        Map<Key, List<Object>> before = read(keys);
        world.lossRate = 0;
        order(Order.Verb.END);

        awaitOutcome(Migration.Phase.DONE);
        world.runFor(10 * SECOND);
        assertThat(read(keys)).isEqualTo(before);
        assertThat(before.values()).filteredOn(List::isEmpty).hasSize(500);
    }

    @Test
    void aKeyDeletedWhileTheStreamWasGivenUpStaysGone() {
        start(SOLES, 1, 8 << 10);
        List<Key> keys = fill(1000, 100);
        begin(GROWN, HELD);
        awaitCopy();
        world.takesNoData.add(at("spare:1").address);

        keys.forEach(key -> change(key, store -> store.update(key, Update.set(new byte[200], Entry.NEVER))));
        keys.forEach(key -> change(key, store -> store.remove(key)));
        world.takesNoData.clear();
        order(Order.Verb.END);

        awaitOutcome(Migration.Phase.DONE);
        assertThat(read(keys).values()).allMatch(List::isEmpty);
    }

    @Test
    void aSourceThatRestartsInMidMigrationServesNothingUntilTheMapKnows() {
        start(SOLES, 1);
        begin(GROWN, HELD);
        awaitCopy();
        Machine source = at("n:1");
        source.crash();
        world.cut(source, true, true);

        source.start();
        world.runFor(5 * SECOND);

        assertThat(source.run.replica.servesAlone()).isFalse();
        assertThat(source.run.replica.serving()).isNull();
        world.cutLinks.clear();
        order(Order.Verb.END);
        awaitOutcome(Migration.Phase.DONE);
    }

    @Test
    void theOnlyNodeOfAShardThatIsGoneForGoodIsReplacedOnceTheLossIsAccepted() {
        start(SOLES, 1);
        at("n:2").crash();
        begin("a:n:1,b:spare:1");
        world.runFor(5 * SECOND);
        assertThat(world.maps.shard("b").primary()).isNull();

        assertThat(at("spare:1").run.replica.abandonLostCopies()).isNull();

        awaitOutcome(Migration.Phase.DONE);
        assertThat(at("spare:1").run.replica.counters().emptyRestarts).hasValue(1);
        at("n:2").start();
    }

    @Test
    void anAbortKeepsTheNewcomerWhileItIsTheOnlyCopy() {
        start("a:n:1", 2);
        List<Key> keys = fill(100, 100);
        Map<Key, List<Object>> before = read(keys);
        begin("a:spare:1", HELD);
        awaitCopy();
        at("n:1").crash();

        assertThat(order(Order.Verb.ABORT)).isEqualTo(Reply.Status.OK);
        world.runFor(10 * SECOND);

        assertThat(primary()).isSameAs(at("spare:1"));
        at("n:1").start();
        awaitOutcome(Migration.Phase.ABORTED);
        assertThat(primary()).isSameAs(at("n:1"));
        assertThat(read(keys)).isEqualTo(before);
    }

    @Test
    void noVoteIsGivenUpThatAVoterWhoLostItsDiskCannotMakeUpFor() {
        start("a:n:1,b:n:2,c:n:3", 0);
        begin("a:n:1,b:n:2", HELD);
        awaitCopy();
        Machine forgetful = at(at("n:1").run.mapService.view().leader().equals(at("n:1").address) ? "n:2" : "n:1");
        forgetful.crash();
        forgetful.emptyDirectory();
        forgetful.start();

        order(Order.Verb.END);

        awaitOutcome(Migration.Phase.DONE);
        awaitWhole();
        stop(at("n:3"));
        world.runUntil(
                "the tie-breaker to lose its vote",
                5 * SECOND,
                () -> map().voters().size() == 2);
        at("n:3").start();
    }

    @Test
    void aKeyThatHasExpiredWhenItsSourceDropsItDoesNotReturnWithTheClock() {
        start(SOLES, 1);
        // Their maintenance would remove the expired keys first.
        clients.stop();
        long deadline = at("n:1").run.clock.millis() + 600_000;
        List<Key> keys = fill(100, 1);
        keys.forEach(key -> change(key, store -> store.update(key, Update.set(new byte[1], deadline))));
        begin(GROWN, HELD);
        awaitCopy();

        world.machines.forEach(machine -> machine.wallClockOffsetMillis = 3_600_000);
        order(Order.Verb.END);
        awaitOutcome(Migration.Phase.DONE);
        world.machines.forEach(machine -> machine.wallClockOffsetMillis = 0);

        assertThat(keys)
                .filteredOn(key -> serverOf(key).equals(at("spare:1")))
                .isNotEmpty()
                .noneMatch(key -> at("n:1").run.store.peek(key, entry -> {})
                        || at("n:2").run.store.peek(key, entry -> {}));
    }
}
