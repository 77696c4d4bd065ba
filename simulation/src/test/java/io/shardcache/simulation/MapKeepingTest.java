package io.shardcache.simulation;

import static io.shardcache.simulation.World.SECOND;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Lists;
import io.shardcache.cluster.MapKeeper;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class MapKeepingTest extends Scenario {
    private List<Address> voters() {
        return Lists.transform(world.maps.newest().voters(), Voter::address);
    }

    @Test
    void aMajorityFoundsTheClusterAndTheRestJoinLater() {
        world = new World(1, TRIO, 0, 1 << 20);
        clients = new Clients(world, 4).start();
        world.machines.get(2).start();
        assertThat(writesDuring(10 * SECOND)).isZero();

        world.machines.get(1).start();
        assertThat(outage()).isLessThan(Duration.ofSeconds(5));
        world.machines.get(0).start();
    }

    @Test
    void aVoterThatLostItsDiskComesBackUnderANewIdentity() {
        start(TRIO, 0);
        Machine amnesiac = backup();
        amnesiac.crash();
        amnesiac.disk = Disk.inMemory();
        amnesiac.start();
        awaitWhole();

        assertThat(world.maps.newest().voters()).hasSize(3).doesNotContain(new Voter(amnesiac.address, Voter.FOUNDER));
    }

    @Test
    void aKeeperTakesNoMessageBeforeItHasResumedItsVote() {
        start(PAIR, 0);
        MapKeeper unstarted = new MapKeeper(primary().run, primary().disk, primary().address, null, map -> {});

        assertThatThrownBy(() -> unstarted.handle(new byte[] {1, 1})).hasMessage("the node is still starting");
    }

    @Test
    void anAbsentVoterIsReplacedAndThereAreNeverMoreThanFive() {
        start(PAIR, 5);
        assertThat(voters()).hasSize(5);
        Machine absent = world.at(voters().get(4));
        absent.crash();
        world.runFor(35 * SECOND);
        assertThat(voters()).hasSize(5).doesNotContain(absent.address);

        absent.start();

        awaitWhole();
        assertThat(voters()).hasSize(5);
    }

    @Test
    void aSnapshotBringsAVoterUpToDateAndSurvivesARestart() {
        start(PAIR, 1);
        Machine absent = world.machines.get(2);
        absent.crash();
        for (int handover = 0; handover < 50; handover++) {
            primary().run.replica.handOver();
            outage();
        }
        absent.start();
        awaitWhole();
        world.runFor(SECOND);
        absent.crash();
        absent.start();
        Machine old = primary();
        old.crash();

        assertThat(outage()).isLessThan(Duration.ofSeconds(5));
        assertThat(world.maps.newest().epoch()).isGreaterThan(50);
        old.start();
        assertNothingWasLost();
    }

    @Test
    void recoveryIsRefusedUntilTheMajorityIsGoneAndThenKeepsTheSurvivorsData() {
        start(PAIR, 1);
        Machine survivor = backup();
        List<Machine> lost =
                world.machines.stream().filter(machine -> machine != survivor).toList();
        Set<Address> addresses = lost.stream().map(machine -> machine.address).collect(toSet());
        assertThatThrownBy(() -> survivor.run.keeper.recover(addresses)).hasMessageContaining("has a majority");

        lost.forEach(Machine::crash);
        assertThat(writesDuring(10 * SECOND)).isZero();
        assertThatThrownBy(() -> survivor.run.keeper.recover(Set.of(lost.get(0).address)))
                .hasMessageContaining("name exactly those");
        survivor.run.keeper.recover(addresses);
        assertThat(outage()).isLessThan(Duration.ofSeconds(2));

        lost.forEach(machine -> machine.disk = Disk.inMemory());
        lost.get(0).start();
        world.runFor(SECOND);
        lost.get(1).start();
        awaitWhole();
        assertThat(voters()).hasSize(3);
        assertNothingWasLost();
    }
}
