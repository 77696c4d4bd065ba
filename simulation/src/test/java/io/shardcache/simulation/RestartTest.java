package io.shardcache.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RestartTest extends MigrationScenario {

    @ParameterizedTest
    @ValueSource(strings = {"a:n:1", PAIR, TRIO})
    void killingEveryNodeLosesNothing(String layout) {
        startWithLogs(layout, 0);

        for (int time = 0; time < 5; time++) {
            world.machines.forEach(Machine::crash);
            world.machines.forEach(Machine::start);
            outage();
        }

        assertNothingWasLost();
    }

    @Test
    void aPrimaryThatIsKilledUnderLoadFetchesOnlyWhatItMissed() {
        startWithLogs(PAIR, 1);
        world.maxDelay = 50 * World.MILLISECOND;

        for (int time = 0; time < 10; time++) {
            Machine old = primary();
            old.crash();
            outage();
            old.start();
            awaitWhole();
            assertThat(old.run.replica.counters().fullCopies).hasValue(0);
        }
    }

    @Test
    void oneWholeDiskIsEnoughAlthoughTheOtherNodeNeverReturns() {
        startWithLogs(PAIR, 1);
        Machine gone = primary();
        Machine heir = backup();
        gone.crash();
        heir.crash();

        heir.start();

        outage();
        assertNothingWasLost();
        gone.start();
    }

    @Test
    void aDiskThatLostPowerWaitsForTheOneThatDidNotAndAnEmptyOneNeverWins() {
        startWithLogs(TRIO, 2);
        List<Machine> copies = world.replicasOf("a");
        copies.forEach(Machine::crash);
        copies.get(0).replaceLog(new FakeLog(7));
        copies.get(1).log.losePower(50);

        copies.subList(0, 2).forEach(Machine::start);
        assertThat(writesDuring(10 * World.SECOND)).isZero();
        copies.get(2).start();

        outage();
        assertThat(primary()).isSameAs(copies.get(2));
        assertNothingWasLost();
    }

    @Test
    void acceptingLossGoesOnFromADiskThatLostPower() {
        startWithLogs(PAIR, 3);
        Machine heir = backup();
        primary().crash();
        heir.crash();
        heir.log.losePower(0);
        heir.start();
        assertThat(writesDuring(10 * World.SECOND)).isZero();

        assertThat(heir.run.replica.abandonLostCopies()).isNull();

        outage();
        assertThat(heir.run.replica.counters().emptyRestarts).hasValue(0);
        assertNothingWasLost();
        world.machines.stream().filter(machine -> machine.run == null).forEach(Machine::start);
    }

    @Test
    void aCopyThatWasDroppedDoesNotResumeTheShard() {
        startWithLogs(PAIR, 3);
        Machine stale = backup();
        stale.crash();
        outage();
        Machine last = primary();
        last.crash();

        stale.start();

        assertThat(writesDuring(20 * World.SECOND)).isZero();
        last.start();
        outage();
        assertNothingWasLost();
    }
}
