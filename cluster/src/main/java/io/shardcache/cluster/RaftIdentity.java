package io.shardcache.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import io.shardcache.cluster.raft.RaftMember;
import io.shardcache.protocol.ring.Address;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Which identity this node has in the map's Raft group, and what it does as the leader.
 *
 * <p>The first nodes of the list are the founders of the group. A founder with no state cannot tell its first start
 * from the loss of its disk, and voting twice under one name would break Raft. So it uses that name only after hearing
 * from a majority of the founders, none of whom has seen an election. Otherwise it takes a new identity, and the leader
 * swaps that for the old one.
 */
final class RaftIdentity {
    /** Time for any node that remembers this address to speak up. */
    private static final long FOUNDING_DELAY_NANOS = MILLISECONDS.toNanos(600);

    /** A listed node that has not answered may belong to a running cluster, which these nodes are meant to join. */
    private static final long FOUNDING_DELAY_WITHOUT_ALL_NANOS = SECONDS.toNanos(3);

    /** A fault that lasts may end each new member at once. */
    private static final long NANOS_BETWEEN_IDENTITIES = SECONDS.toNanos(5);

    private static final long NANOS_BETWEEN_RESTARTS = MILLISECONDS.toNanos(500);

    private static final Logger LOG = LoggerFactory.getLogger(RaftIdentity.class);

    private final Address me;
    private final MapSaver saver;
    private final RaftMember.Wiring wiring;
    private final PeerStates peers;
    private @Nullable RaftMember member;
    private @Nullable ClusterMap toFound;
    private long replacedAt;
    private @Nullable String lastFault;

    RaftIdentity(Address me, RaftMember.Wiring wiring, PeerStates peers, MapSaver saver) {
        this.me = me;
        this.saver = saver;
        this.wiring = wiring;
        this.peers = peers;
    }

    /** Null until this node has an identity. */
    @Nullable
    RaftMember member() {
        return member;
    }

    @Nullable
    Voter voter() {
        return member == null || member.hasEnded() ? null : member.me();
    }

    void resume(ClusterMap map) {
        toFound = map.isFounded() ? null : map;
        member = MapFile.exists(wiring.disk()) ? RaftMember.resume(wiring, map) : null;
    }

    /** Starts the next generation's group, with this node alone. */
    void refound(ClusterMap map) {
        Voter survivor = newIdentity();
        toFound = map.recoveredBy(survivor);
        replace(RaftMember.begin(wiring, toFound, survivor));
    }

    void reconcile(ClusterMap map, boolean isLeaving) {
        long age = wiring.environment().nanos() - replacedAt;
        String fault = member == null ? null : member.fault();
        if (member == null
                || (member.hasEnded() && fault == null && age > NANOS_BETWEEN_IDENTITIES)
                || map.history().dismissed().contains(member.me())
                || member.generation() < map.generation()) {
            take(map);
        } else if (fault != null && age > NANOS_BETWEEN_RESTARTS) {
            restart(member, fault);
        } else if (fault == null && lastFault != null && age > NANOS_BETWEEN_IDENTITIES) {
            LOG.info("This node's part in the map works again");
            lastFault = null;
        }
        if (member == null || !member.isLeader()) {
            return;
        }
        ClusterMap applied = member.map();
        if (applied == null) {
            if (toFound != null) {
                member.propose(new MapChange.Found(toFound.founded()));
            }
        } else if (isLeaving) {
            successor().ifPresent(member::passLeadershipTo);
        } else {
            VoterPolicy.review(member, applied, peers);
        }
    }

    /** Whom this node could pass the leadership to; empty if it does not lead. */
    Optional<Voter> successor() {
        if (member == null || !member.isLeader()) {
            return Optional.empty();
        }
        return member.voters().stream()
                .filter(voter -> peers.isAlive(voter)
                        && !requireNonNull(peers.latest(voter.address())).isLeaving())
                .findFirst();
    }

    /** The leader, if this node is in touch with it. */
    @Nullable
    Address leader() {
        Voter leader = member == null ? null : member.leader();
        return leader != null && (leader.address().equals(me) || peers.isAlive(leader.address()))
                ? leader.address()
                : null;
    }

    /** The leader that this node follows, whether or not it is in touch with it. */
    @Nullable
    Address followed() {
        Voter leader = member == null || member.isLeader() ? null : member.leader();
        return leader == null ? null : leader.address();
    }

    void callHasFailed(Address node) {
        if (wiring.environment().wasRefused(node, Environment.Lane.MAP)) {
            leaderHasFailed(node);
        }
    }

    /** Does nothing unless this node follows that one. */
    void leaderHasFailed(Address node) {
        if (member != null && node.equals(followed())) {
            member.giveUpOnLeader();
        }
    }

    /** How many more voters could fail and leave a majority; negative if too many have. */
    int spareVotes(ClusterMap map) {
        long alive = map.voters().stream()
                .filter(voter -> voter.equals(voter()) || peers.isAlive(voter))
                .count();
        return (int) alive - (map.voters().size() / 2 + 1);
    }

    /** Whether this node's vote counts, or is not needed. */
    boolean isSettledIn(ClusterMap map) {
        return map.isRetired(me)
                || (member != null && map.voters().contains(member.me()))
                || (map.voters().size() == ClusterMap.MAX_VOTERS
                        && map.voters().stream()
                                .noneMatch(voter -> voter.address().equals(me)));
    }

    /** The identity stays: if all voters' disks filled at once and each took a new one, none could vote. */
    private void restart(RaftMember failed, String fault) {
        if (!fault.equals(lastFault)) {
            lastFault = fault;
            LOG.error("Restarting this node's part in the map from its file, since {}", fault);
        }
        try {
            replace(failed.restart());
        } catch (UncheckedIOException stillFailing) {
            replacedAt = wiring.environment().nanos();
        }
    }

    private void take(ClusterMap map) {
        Voter founder = new Voter(me, Voter.FOUNDER);
        if (map.isFounded()) {
            replace(RaftMember.begin(wiring, map, newIdentity()));
        } else if (member == null && map.founders().contains(founder) && isFirstStart(map) && saver.save(map)) {
            replace(RaftMember.begin(wiring, map, founder));
        }
    }

    private boolean isFirstStart(ClusterMap zero) {
        List<Gossip> others = zero.founders().stream()
                .map(founder -> peers.latest(founder.address()))
                .filter(Objects::nonNull)
                .toList();
        boolean hasHeardAll =
                zero.nodes().addresses().stream().allMatch(node -> node.equals(me) || peers.latest(node) != null);
        return wiring.environment().nanos() >= (hasHeardAll ? FOUNDING_DELAY_NANOS : FOUNDING_DELAY_WITHOUT_ALL_NANOS)
                && others.stream().noneMatch(Gossip::hasSeenAnElection)
                && 2 * (others.size() + 1) > zero.founders().size();
    }

    private Voter newIdentity() {
        return new Voter(me, wiring.environment().random().nextLong(1, Long.MAX_VALUE));
    }

    private void replace(RaftMember next) {
        if (member != null) {
            member.stop();
        }
        member = next;
        replacedAt = wiring.environment().nanos();
    }
}
