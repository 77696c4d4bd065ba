package io.shardcache.cluster.raft;

import static io.shardcache.cluster.raft.RaftLogCodec.MODELS;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RaftMemberTest {
    private static final ClusterMap MAP = ClusterMap.zero(NodeList.parse("a:h:1;h:2;h:3"));

    private final Deque<Runnable> tasks = new ArrayDeque<>();
    private final Disk disk = Disk.inMemory();

    /** A voter on its own, whose timers never fire. */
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
        public void schedule(Runnable task, Duration delay) {}

        @Override
        public void call(Address to, Lane lane, byte[] request, Consumer<byte[]> done) {}

        @Override
        public RandomGenerator random() {
            return new SplittableRandom(1);
        }
    };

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
        while (!tasks.isEmpty()) {
            tasks.remove().run();
        }

        assertThat(RaftFile.load(disk).restored().getTermPersistentState().getTerm())
                .isEqualTo(termAfterwards);
        assertThat(RaftFile.load(disk).restored().getTermPersistentState().getVotedFor())
                .isNull();
    }
}
