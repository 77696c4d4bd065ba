package io.shardcache.simulation;

import static io.shardcache.simulation.World.SECOND;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Lists;
import io.shardcache.cluster.MapService;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class MapServiceTest extends MigrationScenario {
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
        amnesiac.emptyDirectory();
        amnesiac.start();
        awaitWhole();

        assertThat(world.maps.newest().voters()).hasSize(3).doesNotContain(new Voter(amnesiac.address, Voter.FOUNDER));
    }

    @Test
    void aMapServiceTakesNoMessageBeforeItHasResumedItsVote() {
        start(PAIR, 0);
        MapService unstarted = new MapService(primary().run, primary().disk, primary().address, null, map -> {});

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
        assertThatThrownBy(() -> survivor.run.mapService.recover(addresses)).hasMessageContaining("has a majority");

        lost.forEach(Machine::crash);
        assertThat(writesDuring(10 * SECOND)).isZero();
        assertThatThrownBy(() -> survivor.run.mapService.recover(Set.of(lost.get(0).address)))
                .hasMessageContaining("name exactly those");
        survivor.run.mapService.recover(addresses);
        assertThat(outage()).isLessThan(Duration.ofSeconds(2));

        lost.forEach(machine -> machine.emptyDirectory());
        lost.get(0).start();
        world.runFor(SECOND);
        lost.get(1).start();
        awaitWhole();
        assertThat(voters()).hasSize(3);
        assertNothingWasLost();
    }

    @Test
    void votersWhoseDisksAreAllFullForAWhileGoOnUnderTheirOwnIdentities() {
        start(TRIO, 0);
        List<Voter> before = map().voters();
        Machine old = primary();

        world.machines.forEach(machine -> machine.failDisk(8 * SECOND));
        old.run.replica.handOver();
        world.runFor(8 * SECOND);
        assertThat(outage()).isLessThan(Duration.ofSeconds(5));
        awaitWhole();
        Machine last = primary();
        last.crash();

        assertThat(outage()).isLessThan(Duration.ofSeconds(5));
        assertThat(map().voters()).isEqualTo(before);
        last.start();
        assertNothingWasLost();
    }

    @Test
    void aVoterWhoseOldDirectoryIsPutBackCatchesUpAndCountsAgain() {
        start(PAIR, 1);
        Machine restored = world.machines.stream()
                .filter(machine ->
                        !machine.address.equals(machine.run.mapService.view().leader()))
                .findFirst()
                .orElseThrow();
        FakeDirectory old = restored.disk.copy();
        for (int handover = 0; handover < 3; handover++) {
            primary().run.replica.handOver();
            outage();
        }
        restored.crash();
        restored.disk = old;
        restored.start();
        world.runFor(10 * SECOND);
        awaitWhole();
        Machine other = world.replicasOf("a").stream()
                .filter(machine -> machine != restored)
                .findFirst()
                .orElseThrow();

        other.crash();

        assertThat(outage()).isLessThan(Duration.ofSeconds(5));
        other.start();
    }

    @Test
    void aRemovedNodeThatKeepsRunningLetsAPairSurviveACrash() {
        start(PAIR + ",b:n:3", 0);
        begin(PAIR);
        awaitOutcome(Migration.Phase.DONE);
        world.runFor(40 * SECOND);
        assertThat(primary().run.mapService.view().spareVotes()).isOne();
        Machine old = primary();

        old.crash();

        assertThat(outage()).isLessThan(Duration.ofSeconds(1));
        world.runFor(2 * SECOND);
        assertThat(primary().run.mapService.view().spareVotes()).isZero();
        old.start();
        assertNothingWasLost();
    }

    @Test
    void aRemovedNodeLosesItsVoteWhenItStopsAndGetsItBackWhenItReturns() {
        start(PAIR + ",b:n:3", 0);
        begin(PAIR);
        awaitOutcome(Migration.Phase.DONE);

        at("n:3").crash();
        world.runFor(8 * SECOND);
        assertThat(voters()).hasSize(2);
        at("n:3").start();
        world.runFor(8 * SECOND);

        assertThat(voters()).hasSize(3);
    }

    @Test
    void onlyADeadSpareCanBeForgotten() {
        start(PAIR, 1);
        Machine spare = at("spare:1");
        assertThatThrownBy(() -> leader().forget(spare.address)).hasMessageContaining("is running");
        spare.crash();
        world.runFor(5 * SECOND);
        assertThatThrownBy(() -> leader().forget(backup().address)).hasMessageContaining("is a node of shard a");
        assertThatThrownBy(() -> leader().forget(Address.parse("n:9"))).hasMessageContaining("is not a voter");

        leader().forget(spare.address);
        world.runFor(SECOND);

        assertThat(voters()).hasSize(2).doesNotContain(spare.address);
        spare.start();
    }

    private MapService leader() {
        return world.at(primary().run.mapService.view().leader()).run.mapService;
    }
}
