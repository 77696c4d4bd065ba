package io.shardcache.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import io.shardcache.cluster.raft.RaftMember;
import java.util.List;

/** How the leader keeps up to five live nodes as voters, one change at a time. */
final class VoterPolicy {
    /** Longer than a restart takes, so that one costs no change. */
    private static final long ABSENT_NANOS = SECONDS.toNanos(30);
    /** With fewer, dropping an absent voter would not let the rest survive another loss. */
    private static final int MIN_VOTERS_TO_SHRINK = 4;

    private VoterPolicy() {}

    static void review(RaftMember leader, ClusterMap map, Neighbours neighbours) {
        if (leader.isChangingVoters()) {
            return;
        }
        List<Voter> voters = leader.voters();
        if (!voters.equals(map.voters())) {
            leader.propose(new MapChange.OfVoters(voters));
            return;
        }
        List<Voter> candidates = neighbours.alive().stream()
                .filter(node -> node.epoch() == map.epoch() && node.voterId() != null && !node.isLeaving())
                .filter(node -> !map.isRetired(node.sender()))
                .map(node -> new Voter(node.sender(), requireNonNull(node.voterId())))
                .filter(candidate -> !voters.contains(candidate)
                        && !map.history().dismissed().contains(candidate))
                .toList();
        for (Voter voter : voters) {
            boolean hasLostItsState =
                    candidates.stream().anyMatch(other -> other.address().equals(voter.address()));
            boolean isAbsent = neighbours.silentNanos(voter.address()) > ABSENT_NANOS
                    && (!candidates.isEmpty() || voters.size() >= MIN_VOTERS_TO_SHRINK);
            if (!voter.equals(leader.me()) && (hasLostItsState || isAbsent)) {
                leader.setVoting(voter, false);
                return;
            }
        }
        if (voters.size() < ClusterMap.MAX_VOTERS && !candidates.isEmpty()) {
            leader.setVoting(candidates.get(0), true);
        } else if (voters.size() == ClusterMap.MAX_VOTERS || !isAnyoneAboutToVote(map, neighbours)) {
            dismissRetired(leader, map, neighbours);
        }
    }

    private static boolean isAnyoneAboutToVote(ClusterMap map, Neighbours neighbours) {
        return neighbours.alive().stream()
                .anyMatch(node -> !node.isLeaving()
                        && !map.isRetired(node.sender())
                        && map.voters().stream()
                                .noneMatch(voter -> voter.address().equals(node.sender())));
    }

    /** A node that a migration has removed is about to be stopped. Its vote goes once the others can do without it. */
    private static void dismissRetired(RaftMember leader, ClusterMap map, Neighbours neighbours) {
        List<Voter> voters = leader.voters();
        List<Voter> alive = voters.stream()
                .filter(voter -> voter.equals(leader.me()) || neighbours.isAlive(voter))
                .toList();
        for (Voter voter : voters) {
            int aliveWithout = alive.size() - (alive.contains(voter) ? 1 : 0);
            if (map.isRetired(voter.address()) && !voter.equals(leader.me()) && 2 * aliveWithout > voters.size() - 1) {
                leader.setVoting(voter, false);
                return;
            }
        }
        if (map.isRetired(leader.me().address())) {
            alive.stream()
                    .filter(voter -> !map.isRetired(voter.address()))
                    .findFirst()
                    .ifPresent(leader::passLeadershipTo);
        }
    }
}
