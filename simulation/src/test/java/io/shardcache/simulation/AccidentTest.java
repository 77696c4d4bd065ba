package io.shardcache.simulation;

import static io.shardcache.simulation.World.SECOND;
import static java.util.Comparator.comparing;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.Order;
import io.shardcache.migration.MigrationRequest;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.replica.ReplicaOptions;
import io.shardcache.replica.ReplicaStatus;
import io.shardcache.store.Key;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One accident at a time. {@link DiskAudit} checks throughout that no disk is overwritten by a worse one. */
@Tag("long")
class AccidentTest extends MigrationScenario {
    @ParameterizedTest
    @CsvSource({"2, 0, 0", "2, 0, 1", "2, 1, 0", "2, 1, 1", "3, 0, 0", "3, 0, 2", "3, 1, 0", "3, 2, 1", "3, 2, 2"})
    void afterAPowerCutTheLongestLogWinsWhicheverBootsLast(int count, int longest, int last) {
        startWithLogs(count == 2 ? PAIR : TRIO, 3);
        List<Machine> copies = world.replicasOf("a");
        copies.forEach(Machine::crash);
        world.disks.acrossFault(() -> copies.forEach(copy -> {
            world.maps.noteLoss(copy);
            copy.log.losePower(copy == copies.get(longest) ? 0 : 30);
        }));
        copies.stream().filter(copy -> copy != copies.get(last)).forEach(Machine::start);

        assertThat(writesDuring(20 * SECOND)).isZero();
        assertThat(waitingOf(copies.get((last + 1) % count)).reason())
                .contains(copies.get(last).address.toString());
        copies.get(last).start();

        assertThat(outage()).isLessThan(Duration.ofSeconds(4));
        assertThat(primary()).isSameAs(copies.get(longest));
    }

    @ParameterizedTest
    @ValueSource(strings = {PAIR, TRIO})
    void aShardWaitsForItsLastPrimarysVolumeAndGoesOnWhenThatIsMounted(String layout) {
        Machine last = stopInOrder(layout);
        FakeLog volume = last.log;
        last.log = new FakeLog(7);
        world.disks.end();
        world.machines.forEach(Machine::start);

        assertThat(writesDuring(30 * SECOND)).isZero();
        assertThat(waitingOf(last).disk()).isEqualTo("nothing of this shard");
        last.crash();
        last.log = volume;
        last.start();

        outage();
        assertThat(primary()).isSameAs(last);
        assertNothingWasLost();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2})
    void acceptingALostVolumeGoesOnFromTheBestDiskWhicheverNodeIsAsked(int asked) {
        Machine last = stopInOrder(TRIO);
        Machine best = world.replicasOf("a").stream()
                .filter(copy -> copy != last)
                .max(comparing(copy -> copy.log.written.size()))
                .orElseThrow();
        last.replaceLog(new FakeLog(7));
        world.machines.forEach(Machine::start);
        assertThat(writesDuring(10 * SECOND)).isZero();
        assertThat(waitingOf(best).disk()).endsWith("the best that answers");

        assertThat(world.machines.get(asked).run.replica.abandonLostCopies()).isNull();

        outage();
        assertThat(primary()).isSameAs(best);
        assertThat(world.disks.check()).isGreaterThan(20);
    }

    @Test
    void aMigrationDoesNotRemoveACopyWhoseDiskItsShardWaitsFor() {
        startWithLogs(PAIR, 3);
        Machine last = primary();
        Machine leaving = backup();
        begin("a:" + last.address, HELD);
        stop(leaving);
        world.runFor(5 * SECOND);
        last.losePower();
        last.start();

        world.runUntil("the abort", 2 * SECOND, () -> map().running() == null);

        assertThat(map().migration().note()).contains("it would remove " + leaving.address);
        assertThat(reasonOf(ask(
                        last, new MigrationRequest(Order.Verb.BEGIN, NodeList.parse("a:" + last.address), null, HELD))))
                .contains("may need the disk of " + leaving.address);
        leaving.start();
    }

    /** Or a migration could remove the other copy, which has the only disk with the last writes, before this one is back. */
    @ParameterizedTest
    @CsvSource({"true, 0", "true, 400", "false, 0", "false, 400"})
    void aCopyThatIsLeftAloneSyncsWhatWasAcknowledgedAtOnce(boolean isPrimary, int millisFirst) {
        startWithLogs(PAIR, 3);
        world.runFor(millisFirst * World.MILLISECOND);
        Machine left = isPrimary ? primary() : backup();
        List<Key> acknowledged = world.disks.acknowledged();
        (isPrimary ? backup() : primary()).crash();
        world.runUntil(
                "the change",
                SECOND,
                () -> left.run.map.shardLabelled("a").inSync().size() == 1);
        world.runFor(20 * World.MILLISECOND);

        assertThat(left.log.written.subList(0, left.log.synced))
                .extracting(FakeLog.Change::key)
                .containsAll(acknowledged);
        world.machines.forEach(Machine::start);
    }

    @Test
    void aShardWhoseVolumesAreAllMissingDoesNotStartEmptyUnasked() {
        startWithLogs(PAIR, 3);
        world.replicasOf("a").forEach(copy -> copy.replaceLog(new FakeLog(world.random.nextLong())));
        world.machines.forEach(Machine::start);

        assertThat(writesDuring(30 * SECOND)).isZero();
        assertThat(primary().run.replica.abandonLostCopies()).isNull();
    }

    @Test
    void anOrderToAcceptALossOutlastsAProposalThatIsLost() {
        startWithLogs(PAIR, 3);
        world.replicasOf("a").forEach(copy -> copy.replaceLog(new FakeLog(world.random.nextLong())));
        world.machines.forEach(Machine::start);
        world.runFor(10 * SECOND);
        Machine asked = world.replicasOf("a").stream()
                .filter(copy -> !copy.address.equals(copy.run.view().leader()))
                .findFirst()
                .orElseThrow();

        world.cut(asked, true, false);
        assertThat(asked.run.replica.abandonLostCopies()).isNull();
        world.cutLinks.clear();

        assertThat(outage()).isLessThan(Duration.ofSeconds(10));
    }

    @Test
    void aLossOfPowerInAShardsFirstSecondNeedsNoOperator() {
        startWithLogs(PAIR, 3);
        for (Machine copy : world.replicasOf("a")) {
            world.maps.noteLoss(copy);
            copy.crash();
            world.disks.acrossFault(() -> copy.log.losePower(copy.log.written.size()));
        }
        world.machines.forEach(Machine::start);

        assertThat(outage()).isLessThan(Duration.ofSeconds(5));
    }

    /** A snapshot of a volume bears no sign that it is a copy. */
    @ParameterizedTest
    @CsvSource({"0, false", "1, false", "3, false", "0, true", "1, true"})
    void anOldSnapshotOfThePrimaryIsRefilledFromItsBackup(int restartsSince, boolean backupRestartsToo) {
        startWithLogs(PAIR, 3);
        Machine restored = primary();
        Machine other = backup();
        FakeLog old = restored.log.snapshot();
        for (int restart = 0; restart < restartsSince; restart++) {
            restored.crash();
            restored.start();
            world.runFor(SECOND);
            awaitWhole();
            primary().run.replica.handOver();
        }
        world.runFor(2 * SECOND);
        assertThat(primary()).isSameAs(restored);

        if (backupRestartsToo) {
            other.crash();
        }
        restored.replaceLog(old);
        world.machines.forEach(Machine::start);

        outage();
        assertThat(primary()).isSameAs(other);
        assertNothingWasLost();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void anOldCopyDoesNotLeadWhileTheBetterDiskIsAway(int restartsSince) {
        startWithLogs(PAIR, 3);
        Machine restored = backup();
        Machine other = primary();
        FakeLog old = restartsSince == 0 ? restored.log.copy() : restored.log.snapshot();
        if (restartsSince > 0) {
            restored.crash();
            restored.start();
        }
        world.runFor(2 * SECOND);
        awaitWhole();
        other.crash();
        restored.replaceLog(old);

        for (int boot = 0; boot < 3; boot++) {
            restored.crash();
            restored.start();
            assertThat(writesDuring(10 * SECOND)).isZero();
        }
        other.start();

        outage();
        assertNothingWasLost();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void theOnlyCopyInSyncDoesNotStopBeforeARestartingReplicaHasItsKeys(int spares) {
        start(PAIR, spares);
        Machine restarting = backup();
        Machine last = primary();
        stop(restarting);
        world.after(SECOND, restarting::start);

        stop(last);
        last.start();

        outage();
        assertThat(primary()).isSameAs(restarting);
        assertNothingWasLost();
    }

    @Test
    void theOnlyCopyInSyncStopsSoonIfNoReplicaShowsItself() {
        startWithLogs(PAIR, 1);
        stop(backup());
        world.runFor(SECOND);
        Machine.Run last = primary().run;

        assertThat(stop(primary())).isBetween(Duration.ofSeconds(3), Duration.ofSeconds(5));
        assertThat(last.replica.isLastCopy()).isTrue();
        world.machines.forEach(Machine::start);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aPrimaryWhoseDiskHangsLosesItsRole(boolean holdsUpTheMapToo) {
        startWithLogs(PAIR, 1);
        Machine heir = backup();

        primary().hangDisk(30 * SECOND, holdsUpTheMapToo);

        assertThat(outage()).isBetween(Duration.ofMillis(1300), Duration.ofSeconds(3));
        assertThat(primary()).isSameAs(heir);
        assertNothingWasLost();
    }

    @Test
    void aBackupWithASlowDiskHasAllThatWasAcknowledgedAfterACrash() {
        startWithLogs(PAIR, 3);
        Machine slow = backup();
        Machine lost = primary();
        slow.hangDisk(400 * World.MILLISECOND, false);
        world.runFor(300 * World.MILLISECOND);
        List<Key> acknowledged = world.disks.acknowledged();
        slow.crash();
        lost.crash();

        assertThat(acknowledged).hasSizeGreaterThan(20).isSubsetOf(slow.log.keys());
        world.machines.forEach(Machine::start);
    }

    @Test
    void aRestartedCopyWaitsOutTheLeaseThatItGrantedAndNotItsOwnTimeout() {
        startWithLogs(PAIR, 3);
        Machine slow = backup();
        Machine quick = primary();
        slow.crash();
        slow.options = new ReplicaOptions(Duration.ofSeconds(20), 1 << 20);
        slow.start();
        world.runFor(SECOND);
        awaitWhole();
        quick.run.replica.handOver();
        world.runFor(5 * SECOND);
        assertThat(primary()).isSameAs(slow);

        world.cut(slow, true, true);
        quick.crash();
        quick.start();
        world.runUntil(
                "the restarted copy to serve",
                30 * SECOND,
                () -> quick.run.replica.status().isReady());

        assertThat(primary()).isSameAs(quick);
        assertThat(slow.run.replica.serving().hasLease()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"a:n:1,b:spare:1", "a:n:1,b:spare:1;spare:2", "a:spare:1"})
    void whatAMigrationHasMovedSurvivesAPowerCutRightAfterIt(String list) {
        startWithLogs("a:n:1", 2);
        List<Key> keys = fill(200, 10);
        world.runFor(3 * SECOND);
        Map<Key, List<Object>> before = read(keys);

        begin(list);
        world.runUntil("the switch", 30 * SECOND, () -> map().nodes().isSameAs(NodeList.parse(list)));
        for (Machine target : List.of(at("spare:1"), at("spare:2"))) {
            world.maps.noteLoss(target);
            target.crash();
            world.disks.acrossFault(() -> target.log.losePower(target.log.written.size() - target.log.synced));
        }
        world.machines.forEach(Machine::start);
        awaitWhole();

        assertThat(read(keys)).isEqualTo(before);
    }

    @Test
    void aRefilledCopyIsNotInSyncUntilWhatItFetchedIsSynced() {
        startWithLogs(PAIR, 1);
        List<Key> keys = fill(200, 10);
        Machine refilled = backup();
        refilled.replaceLog(new FakeLog(7));
        world.runUntil(
                "the copy to be dropped",
                10 * SECOND,
                () -> !world.maps.shard("a").isInSync(refilled.address));
        refilled.start();
        world.runUntil(
                "the copy to join", 10 * SECOND, () -> world.maps.shard("a").isInSync(refilled.address));

        assertThat(refilled.log.written.subList(0, refilled.log.synced))
                .extracting(FakeLog.Change::key)
                .containsAll(keys);
    }

    /** Returns the last to stop, which has taken writes that the others lack. */
    private Machine stopInOrder(String layout) {
        startWithLogs(layout, 3);
        while (world.maps.shard("a").inSync().size() > 1) {
            stop(backup());
            world.runFor(SECOND);
        }
        Machine last = primary();
        stop(last);
        return last;
    }

    private static ReplicaStatus.Waiting waitingOf(Machine machine) {
        return machine.run.replica.status().waiting();
    }
}
