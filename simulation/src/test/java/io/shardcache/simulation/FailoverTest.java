package io.shardcache.simulation;

import static io.shardcache.simulation.World.MILLISECOND;
import static io.shardcache.simulation.World.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.Voter;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.replica.ServingCopy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FailoverTest extends Scenario {
    @Test
    void aPrimaryThatRestartsEmptyBeforeItIsMissedWipesNothing() {
        start(PAIR, 1);
        Machine backup = backup();
        Machine old = primary();
        old.crash();
        old.start();

        assertThat(outage()).isLessThan(Duration.ofSeconds(3));
        assertThat(primary()).isSameAs(backup);
        assertNothingWasLost();
    }

    @Test
    void allNodesRestartInTurnWaitingOnlyForReadiness() {
        start(TRIO, 0);
        for (Machine machine : world.machines) {
            machine.crash();
            machine.emptyDirectory();
            machine.start();
            world.runUntil(
                    "readiness",
                    20 * SECOND,
                    () -> machine.run.replica.status().isReady()
                            && machine.run.mapService.view().isVoteSettled());
        }

        assertNothingWasLost();
        assertThat(world.maps.newest().voters()).hasSize(3).noneMatch(voter -> voter.id() == Voter.FOUNDER);
    }

    @ParameterizedTest
    @CsvSource({"true, true", "true, false", "false, true"})
    void anIsolatedPrimaryIsReplacedAndItsOldValuesNeverReturn(boolean outbound, boolean inbound) {
        start(PAIR, 1);
        Machine old = primary();
        world.cut(old, outbound, inbound);
        assertThat(outage()).isLessThan(Duration.ofSeconds(2));
        assertThat(primary()).isNotSameAs(old);
        world.runFor(5 * SECOND);

        world.cutLinks.clear();
        awaitWhole();
        Machine successor = primary();
        successor.crash();
        outage();
        successor.start();
        assertThat(primary()).isSameAs(old);
        assertNothingWasLost();
    }

    @ParameterizedTest
    @CsvSource({"'a:n:1;n:2;n:3', 0", "'a:n:1;n:2', 1"})
    void aPrimaryThatAnswersButCannotCallIsReplacedEarly(String layout, int spares) {
        start(layout, spares);
        for (int round = 0; round < 4; round++) {
            Machine old = primary();
            world.cannotCall.add(old.address);
            assertThat(outage()).isLessThan(Duration.ofMillis(1500));
            assertThat(primary()).isNotSameAs(old);
            world.cannotCall.clear();
            awaitWhole();
            world.runFor(2 * SECOND);
        }
    }

    @Test
    void aPrimaryThatWakesPastItsLeaseWithASteppedClockServesNothing() {
        start(PAIR, 1);
        Machine old = primary();
        ServingCopy frozen = old.run.replica.serving();
        old.pause(6 * SECOND);
        old.wallClockOffsetMillis = -3_600_000;
        world.runFor(6 * SECOND - 1);

        assertThat(frozen.afterRead(Clients.key("register0"), 0)).isEqualTo(ServingCopy.REFUSED);
        assertThat(frozen.write(Clients.key("register0"), 0, () -> {})).isEqualTo(ServingCopy.REFUSED);
        assertThat(primary().run.replica.counters().failovers).hasValue(1);
    }

    @ParameterizedTest
    @CsvSource({"'a:n:1;n:2;n:3', 0", "'a:n:1;n:2', 1"})
    void aCrashIsOverWithTheLeaseWhoeverLeadsTheMap(String layout, int spares) {
        start(layout, spares);
        Set<Boolean> ledTheMap = new HashSet<>();
        for (int round = 0; round < 12; round++) {
            Machine victim = round % 3 == 0 ? backup() : primary();
            Duration limit = Duration.ofMillis(round % 3 == 0 ? 300 : 500);
            ledTheMap.add(victim.address.equals(victim.run.view().leader()));
            victim.crash();

            assertThat(outage()).isLessThan(limit);
            victim.start();
            awaitWhole();
            world.runFor(SECOND + round * 17L * MILLISECOND);
        }
        assertThat(ledTheMap).hasSize(2);
        assertNothingWasLost();
    }

    @ParameterizedTest
    @CsvSource({"'a:n:1;n:2;n:3', 0", "'a:n:1;n:2', 1"})
    void aFreezeIsActedOnEarlyOnceAnotherNodeSeesItToo(String layout, int spares) {
        start(layout, spares);
        for (int round = 0; round < 6; round++) {
            primary().pause(3 * SECOND);

            assertThat(outage()).isBetween(Duration.ofMillis(700), Duration.ofMillis(1300));
            world.runFor(3 * SECOND);
            awaitWhole();
        }
    }

    @Test
    void aSilenceThatOnlyOneNodeSeesTakesTheWholeTimeOut() {
        start(PAIR, 1);
        int epoch = world.maps.shard("a").epoch();
        world.cutLinks.addAll(List.of(
                new World.Link(primary().address, backup().address),
                new World.Link(backup().address, primary().address)));

        world.runFor(1800 * MILLISECOND);
        assertThat(world.maps.shard("a").epoch()).isEqualTo(epoch);
        assertThat(outage()).isLessThan(Duration.ofSeconds(1));
    }

    @Test
    void lapsedLeasesAndAPauseOfAllNodesChangeNothing() {
        start(TRIO, 0);
        int epoch = world.maps.newest().epoch();
        for (Machine machine : world.machines) {
            machine.pause(600 * MILLISECOND);
            world.runFor(2 * SECOND);
        }
        world.machines.forEach(machine -> machine.pause(10 * SECOND));
        world.runFor(12 * SECOND);

        assertThat(world.maps.newest().epoch()).isEqualTo(epoch);
    }

    @Test
    void aGivenFailureTimeoutOutlastsAFreezeThatOthersSee() {
        world = new World(1, TRIO, 0, 1 << 20);
        world.machines.forEach(machine -> machine.options = new ReplicaOptions(Duration.ofSeconds(5), 1 << 20));
        clients = new Clients(world.startAll(), 4).start();
        int epoch = world.maps.shard("a").epoch();

        backup().pause(4 * SECOND);
        world.runFor(3 * SECOND);
        assertThat(primary().run.replica.serving().hasLease()).isTrue();
        world.runFor(2 * SECOND);
        primary().pause(4 * SECOND);
        world.runFor(6 * SECOND);

        assertThat(world.maps.shard("a").epoch()).isEqualTo(epoch);
    }

    @Test
    void roundTripsThatOutlastTheUsualLeaseGetALongerOne() {
        start(TRIO, 0);
        world.minDelay = 160 * MILLISECOND;
        world.runFor(3 * SECOND);

        for (int look = 0; look < 50; look++) {
            world.runFor(37 * MILLISECOND);
            assertThat(primary().run.replica.serving().hasLease()).isTrue();
        }
        world.minDelay = 0;
    }

    @Test
    void aBackupThatCannotStoreALongerLeaseIsDropped() {
        startWithLogs(TRIO, 0);
        clients.stop();
        world.runFor(2 * SECOND);
        Machine full = backup();
        full.failDisk(10 * SECOND);
        world.minDelay = 60 * MILLISECOND;

        world.runFor(6 * SECOND);

        assertThat(world.maps.shard("a").isInSync(full.address)).isFalse();
        assertThat(primary().run.replica.serving().hasLease()).isTrue();
        world.minDelay = 0;
    }

    @Test
    void aBackupsSlowDiskCostsThePrimaryNoLease() {
        startWithLogs(TRIO, 0);
        backup().hangDisk(1500 * MILLISECOND, false);

        world.runFor(1400 * MILLISECOND);

        assertThat(primary().run.replica.serving().hasLease()).isTrue();
        assertThat(world.maps.shard("a").inSync()).hasSize(3);
    }

    @Test
    void aHandoverNeedsNoWaitAndNoCopy() {
        start(PAIR, 0);
        Machine old = primary();
        long copies = old.run.replica.counters().fullCopies.get();

        assertThat(old.run.replica.handOver()).isNull();
        assertThat(outage()).isLessThan(Duration.ofMillis(150));
        assertThat(backup()).isSameAs(old);
        assertThat(old.run.replica.counters().fullCopies).hasValue(copies);
    }

    @Test
    void theOtherBackupStaysInSyncThroughAFailover() {
        start(TRIO, 2);
        Machine old = primary();
        old.crash();
        outage();

        assertThat(world.maps.shard("a").inSync()).hasSize(2);
        assertThat(backup().run.replica.counters().fullCopies).hasValue(1);
        old.start();
    }

    @Test
    void aBackupThatAnswersPingsButTakesNoChangesIsDropped() {
        start(PAIR, 1);
        world.takesNoData.add(backup().address);

        assertThat(outage()).isLessThan(Duration.ofSeconds(3));
        assertThat(writesDuring(10 * SECOND)).isGreaterThan(200);
        world.takesNoData.clear();
    }

    @Test
    void aWaitEndsAtItsOwnDeadlineAlthoughALongerOneIsAhead() {
        start(PAIR, 0);
        Machine.Run run = primary().run;
        List<String> released = new ArrayList<>();
        run.gate.await(run.replica.serving(), Long.MAX_VALUE, 3 * SECOND, isCommitted -> released.add("long"));
        run.gate.await(run.replica.serving(), Long.MAX_VALUE, SECOND / 2, isCommitted -> released.add("short"));
        world.runFor(SECOND);

        assertThat(released).containsExactly("short");
    }

    @Test
    void aBackupThatHasLeftIsNotTakenBackBeforeItStops() {
        start(PAIR, 1);
        clients.stop();
        world.runFor(SECOND);
        Machine leaving = backup();
        world.runUntil("its leaving", SECOND, leaving.run.replica::leave);
        world.runFor(SECOND);

        assertThat(world.maps.shard("a").inSync()).hasSize(1);
        assertThat(world.maps.shard("a").epoch()).as("started, added, dropped").isEqualTo(3);
        leaving.crash();
        leaving.start();
    }

    @Test
    void twoNodesAloneWaitForEachOther() {
        start(PAIR, 0);
        world.cut(primary(), true, true);

        assertThat(writesDuring(20 * SECOND)).isZero();
        world.cutLinks.clear();
        assertThat(outage()).isLessThan(Duration.ofSeconds(3));
        assertNothingWasLost();
    }

    @Test
    void aShardThatIsWholeServesWithoutAMajority() {
        start(PAIR, 3);
        world.machines.subList(2, 5).forEach(Machine::crash);
        world.runFor(5 * SECOND);

        assertThat(primary().run.hasMajority()).isFalse();
        assertThat(writesDuring(5 * SECOND)).isGreaterThan(100);
        assertThat(primary().run.replica.handOver()).isEqualTo("the map has no majority");
        world.machines.forEach(Machine::start);
    }

    @Test
    void aCopyThatLagsIsNeverPromotedUntilAnOperatorAcceptsTheLoss() {
        start(PAIR, 3);
        Machine lagging = backup();
        Machine last = primary();
        assertThat(lagging.run.replica.abandonLostCopies()).contains("alive");
        world.cut(lagging, true, true);
        outage();
        last.crash();
        world.cutLinks.clear();
        assertThat(writesDuring(20 * SECOND)).isZero();

        assertThat(lagging.run.replica.abandonLostCopies()).isNull();
        outage();
        assertThat(lagging.run.replica.counters().emptyRestarts).hasValue(1);
        last.start();
    }

    @Test
    void whenEveryCopyIsGoneTheShardRestartsEmptyAndCountsIt() {
        start(PAIR, 0);
        world.machines.forEach(Machine::crash);
        world.machines.forEach(Machine::start);
        outage();

        assertThat(primary().run.replica.counters().emptyRestarts).hasValue(1);
    }

    @Test
    void aFalseReportOfADepartureChangesNothingAndATrueOneHastensTheDrop() {
        start(PAIR, 1);
        int epoch = world.maps.shard("a").epoch();
        Machine backup = backup();
        backup.run.replica.notePresence(primary().run.me, false);
        primary().run.replica.notePresence(backup.run.me, false);
        world.runFor(5 * SECOND);
        assertThat(world.maps.shard("a").epoch()).isEqualTo(epoch);

        backup.crash();
        world.runFor(1900 * MILLISECOND);
        assertThat(world.maps.shard("a").inSync()).hasSize(1);
        backup.start();
    }
}
