package io.shardcache.cluster;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.cluster.map.Voter;
import io.shardcache.cluster.raft.RaftMember;
import io.shardcache.protocol.Features.Feature;
import io.shardcache.protocol.ring.Address;
import java.util.List;

/** How the leader keeps up to five live nodes as voters, one change at a time. */
final class VoterPolicy {
    /** Longer than a restart takes, so that one costs no change. */
    private static final long ABSENT_NANOS = SECONDS.toNanos(30);
    /** With fewer, dropping an absent voter would not let the rest survive another loss. */
    private static final int MIN_VOTERS_TO_SHRINK = 4;

    /** A removed node is expected to stop, so its silence is not waited out for long. */
    private static final long RETIRED_ABSENT_NANOS = SECONDS.toNanos(3);

    private VoterPolicy() {}

    static void review(RaftMember leader, ClusterMap map, PeerStates peers) {
        if (leader.isChangingVoters()) {
            return;
        }
        List<Voter> voters = leader.voters();
        if (!voters.equals(map.voters())) {
            leader.propose(new MapChange.OfVoters(voters));
            return;
        }
        List<Voter> willing = peers.alive().stream()
                .filter(node -> node.epoch() == map.epoch() && node.voterId() != null && !node.isLeaving())
                .map(node -> new Voter(node.sender(), requireNonNull(node.voterId())))
                .filter(candidate -> !voters.contains(candidate)
                        && !map.history().dismissed().contains(candidate))
                .toList();
        List<Voter> candidates =
                willing.stream().filter(node -> !map.isRetired(node.address())).toList();
        // The first release would wait for ever for a removed node to give up its vote.
        boolean allowsTieBreaker =
                peers.alive().stream().allMatch(node -> node.features().has(Feature.TIE_BREAKER));
        for (Voter voter : voters) {
            boolean hasLostItsState =
                    willing.stream().anyMatch(other -> other.address().equals(voter.address()));
            boolean isAbsent = peers.silentNanos(voter.address()) > ABSENT_NANOS
                    && (!(allowsTieBreaker ? willing : candidates).isEmpty() || voters.size() >= MIN_VOTERS_TO_SHRINK);
            if (!voter.equals(leader.me()) && (hasLostItsState || isAbsent)) {
                leader.setVoting(voter, false);
                return;
            }
        }
        if (voters.size() < ClusterMap.MAX_VOTERS && !candidates.isEmpty()) {
            leader.setVoting(candidates.get(0), true);
        } else if (voters.size() == ClusterMap.MAX_VOTERS || !isAnyoneAboutToVote(map, peers)) {
            long retired = voters.stream()
                    .filter(voter -> map.isRetired(voter.address()))
                    .count();
            boolean wantsTieBreaker = allowsTieBreaker
                    && candidates.isEmpty()
                    && ClusterMap.needsTieBreaker(voters.size() - (int) retired);
            if (wantsTieBreaker && retired == 0 && !willing.isEmpty()) {
                leader.setVoting(willing.get(0), true);
            } else {
                dismissRetired(leader, map, peers, wantsTieBreaker);
            }
        }
    }

    /** Throws {@link IllegalStateException} with the reason not to. */
    static void forget(RaftMember leader, ClusterMap map, PeerStates peers, Address spare) {
        ShardState shard = map.shardAt(spare);
        if (shard != null) {
            throw new IllegalStateException(
                    spare + " is a node of shard " + shard.label() + "; replace or remove it with a migration");
        }
        checkState(!spare.equals(leader.me().address()) && !peers.isAlive(spare), "%s is running", spare);
        checkState(!leader.isChangingVoters(), "the voters are changing just now; try again");
        leader.setVoting(
                leader.voters().stream()
                        .filter(voter -> voter.address().equals(spare))
                        .findFirst()
                        .orElseThrow(() -> new IllegalStateException(spare + " is not a voter")),
                false);
    }

    private static boolean isAnyoneAboutToVote(ClusterMap map, PeerStates peers) {
        return peers.alive().stream()
                .anyMatch(node -> !node.isLeaving()
                        && !map.isRetired(node.sender())
                        && map.voters().stream()
                                .noneMatch(voter -> voter.address().equals(node.sender())));
    }

    /**
     * A node that a migration has removed may be stopped at any time. Its vote goes once the others can do without it, unless
     * it still runs and is wanted as a tie-breaker.
     */
    private static void dismissRetired(RaftMember leader, ClusterMap map, PeerStates peers, boolean wantsTieBreaker) {
        List<Voter> voters = leader.voters();
        Voter kept = voters.stream()
                .filter(voter -> wantsTieBreaker && map.isRetired(voter.address()))
                .filter(voter -> voter.equals(leader.me()) || isStaying(voter, peers))
                .findFirst()
                .orElse(null);
        List<Voter> alive = voters.stream()
                .filter(voter -> voter.equals(leader.me()) || peers.isAlive(voter))
                .toList();
        for (Voter voter : voters) {
            int aliveWithout = alive.size() - (alive.contains(voter) ? 1 : 0);
            if (map.isRetired(voter.address())
                    && !voter.equals(kept)
                    && !voter.equals(leader.me())
                    && 2 * aliveWithout > voters.size() - 1) {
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

    private static boolean isStaying(Voter voter, PeerStates peers) {
        Gossip latest = peers.latest(voter.address());
        return peers.silentNanos(voter.address()) < RETIRED_ABSENT_NANOS && (latest == null || !latest.isLeaving());
    }
}
