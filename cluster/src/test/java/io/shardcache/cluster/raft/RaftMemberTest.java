package io.shardcache.cluster.raft;

import static io.shardcache.cluster.raft.RaftLogCodec.MODELS;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RaftMemberTest {
    private static final ClusterMap MAP = ClusterMap.zero(NodeList.parse("a:h:1;h:2;h:3"));

    private final Deque<Runnable> tasks = new ArrayDeque<>();
    private final Deque<Runnable> timers = new ArrayDeque<>();
    private final Map<Address, RaftMember> reachable = new HashMap<>();
    private final Disk disk = Disk.inMemory();

    /** Its clock stands still, and its timers fire when a test says so. */
    private final Environment environment = new Environment() {
        @Override
        public long nanos() {
            return 0;
        }

        @Override
        public void execute(Runnable task) {
            tasks.add(task);
        }

        @Override
        public void schedule(Runnable task, Duration delay) {
            timers.add(task);
        }

        @Override
        public void call(Address to, Lane lane, byte[] request, Consumer<byte[]> done) {}

        @Override
        public RandomGenerator random() {
            return new SplittableRandom(1);
        }
    };

    private void runTasks() {
        while (!tasks.isEmpty()) {
            tasks.remove().run();
        }
    }

    private void runTimers() {
        List<Runnable> due = List.copyOf(timers);
        timers.clear();
        due.forEach(Runnable::run);
        runTasks();
    }

    /** All stand for election at the same moment. */
    private List<RaftMember> startAll() {
        for (Voter voter : MAP.founders()) {
            reachable.put(
                    voter.address(),
                    RaftMember.begin(
                            new RaftMember.Wiring(
                                    environment,
                                    Disk.inMemory(),
                                    (to, message) -> tasks.add(() -> {
                                        if (reachable.containsKey(to)) {
                                            reachable.get(to).receive(message);
                                        }
                                    }),
                                    map -> {}),
                            MAP,
                            voter));
        }
        runTasks();
        return MAP.founders().stream()
                .map(voter -> reachable.get(voter.address()))
                .toList();
    }

    @Test
    void votersThatStandAtOnceDoNotSplitTheVote() {
        assertThat(startAll())
                .extracting(RaftMember::leader)
                .containsOnly(MAP.founders().get(0));
    }

    @Test
    void aVoterIsNotRemovedWhileTheLeadershipIsBeingPassedToIt() {
        RaftMember leader = startAll().get(0);
        Voter successor = MAP.founders().get(1);
        leader.propose(new MapChange.Found(MAP.founded()));
        runTasks();
        reachable.remove(successor.address());
        leader.passLeadershipTo(successor);
        leader.setVoting(successor, false);
        runTasks();
        assertThat(leader.voters()).contains(successor);

        for (int round = 0; round < 10; round++) {
            runTimers();
        }
        leader.setVoting(successor, false);
        runTasks();

        assertThat(leader.voters()).doesNotContain(successor);
    }

    @ParameterizedTest
    @CsvSource({"16, 16", "1, 0"})
    void aRefusedPreVoteTeachesAHigherTermButNotAnEchoOfTheOneAskedFor(int termOfRefusal, int termAfterwards) {
        RaftMember member = RaftMember.begin(
                new RaftMember.Wiring(environment, disk, (to, message) -> {}, map -> {}),
                MAP,
                MAP.founders().get(0));
        BlobWriter refusal = new BlobWriter().putInt(0).putLong(Voter.FOUNDER);
        RaftMessageCodec.write(
                MODELS.createPreVoteResponseBuilder()
                        .setGroupId(0)
                        .setSender(MAP.founders().get(1))
                        .setTerm(termOfRefusal)
                        .setGranted(false)
                        .build(),
                refusal);
        member.receive(refusal.toBytes());
        runTasks();

        assertThat(RaftFile.load(disk).restored().getTermPersistentState().getTerm())
                .isEqualTo(termAfterwards);
        assertThat(RaftFile.load(disk).restored().getTermPersistentState().getVotedFor())
                .isNull();
    }
}
