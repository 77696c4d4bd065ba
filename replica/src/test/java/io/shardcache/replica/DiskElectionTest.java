package io.shardcache.replica;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.store.Journal;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Three replicas, of which the first two were in sync in term 5. */
class DiskElectionTest {
    private static final List<Address> NODES = List.of(new Address("n", 1), new Address("n", 2), new Address("n", 3));
    private static final long RUN = 1 << 20;
    private static final long LISTED_RUN = 100 * RUN;
    private static final ShardState SHARD = new ShardState(
            new Shard("a", NODES),
            7,
            5,
            ShardState.Start.FAILOVER,
            List.of(new Copy(NODES.get(0), LISTED_RUN), new Copy(NODES.get(1), LISTED_RUN)),
            List.of(),
            false);

    private final Map<Address, Ack> answers = new HashMap<>();

    private void answers(int node, long incarnation, Journal.Trust trust, int term, long position) {
        answers.put(
                NODES.get(node),
                new Ack(
                        incarnation,
                        7,
                        false,
                        false,
                        Ack.Content.WHOLE,
                        trust,
                        Ack.NO_COPY,
                        term,
                        position,
                        position,
                        Features.OURS,
                        0));
    }

    private void restarts(int node, Journal.Trust trust, int term, long position) {
        answers(node, LISTED_RUN + RUN, trust, term, position);
    }

    private List<Integer> winners() {
        DiskElection election = new DiskElection(SHARD, answers);
        return Stream.of(0, 1, 2)
                .filter(node -> election.winnerAt(NODES.get(node), false) != null)
                .toList();
    }

    @Test
    void aCompleteDiskLeadsWithoutHearingTheOthers() {
        restarts(1, Journal.Trust.WHOLE, 5, 100);

        assertThat(winners()).containsExactly(1);
    }

    @Test
    void aDiskThatMayHaveLostItsEndWaitsForEveryOtherAndTheFurthestLeads() {
        restarts(0, Journal.Trust.BEHIND, 5, 100);
        restarts(1, Journal.Trust.BEHIND, 5, 200);
        assertThat(winners()).isEmpty();
        assertThat(new DiskElection(SHARD, answers).obstacle()).contains("n:3");

        restarts(2, Journal.Trust.WHOLE, 4, 900);
        assertThat(winners()).containsExactly(1);
    }

    @Test
    void aWholeDiskThatWasNotInSyncDoesNotCountAsComplete() {
        restarts(2, Journal.Trust.WHOLE, 5, 100);

        assertThat(winners()).isEmpty();
    }

    @Test
    void nobodyLeadsWhileADiskThatWasInSyncMayOnlyBeUnmounted() {
        answers(0, 3 * RUN, Journal.Trust.NONE, 0, 0);
        restarts(1, Journal.Trust.BEHIND, 5, 100);
        restarts(2, Journal.Trust.WHOLE, 5, 50);

        assertThat(winners()).isEmpty();
        assertThat(new DiskElection(SHARD, answers).best().orElseThrow().copy().address())
                .isEqualTo(NODES.get(1));
    }

    @Test
    void aDiskThatIsFurtherOnBeatsOneThatLooksComplete() {
        restarts(0, Journal.Trust.WHOLE, 5, 100);
        restarts(1, Journal.Trust.BEHIND, 5, 200);

        assertThat(winners()).containsExactly(1);
    }
}
