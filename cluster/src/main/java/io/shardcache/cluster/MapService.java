package io.shardcache.cluster;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import io.shardcache.cluster.raft.RaftMember;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One node's copy of the cluster map, kept current.
 *
 * <p>Voters change the map through Raft. Every node gossips with the voters and with its own shard, and takes any newer
 * map that it is shown, since only maps that Raft has committed are ever shown.
 *
 * <p>The map that a node starts with may be out of date, or only a setting. So the service first asks all its nodes, and
 * passes on no map until they have answered or failed to.
 */
public final class MapService {
    /** The kinds of request, in the byte after the version. Higher ones belong to other state machines. */
    private static final int GOSSIP = 1;

    private static final int RAFT = 2;
    static final int PROPOSAL = 3;

    private static final Logger LOG = LoggerFactory.getLogger(MapService.class);
    private static final Duration TICK = Duration.ofMillis(200);
    private static final Duration FIRST_POLL_TIMEOUT = Duration.ofSeconds(1);
    private static final long RECOVERY_DELAY_NANOS = SECONDS.toNanos(5);

    private static final byte[] NO_REPLY = {};

    private final Environment environment;
    private final MapSaver saver;
    private final Address me;
    private final Consumer<ClusterMap> onMap;
    private final PeerStates peers;
    private final Silences silences;
    private final RaftIdentity identity;
    private final GossipTargets targets;
    private final ProposalRouter proposals;
    private final Set<Address> foreignNodes = new HashSet<>();

    private volatile @Nullable ClusterMap map;
    private volatile MapView view = MapView.NONE;

    private long leaderSeenAt;

    private boolean hasStarted;
    private boolean hasPolledPeers;

    /** This node has joined with no stored map, so it may vote even if its address was retired. */
    private boolean isNewSpare;

    private boolean isLeaving;

    /**
     * Reads the disk, and does nothing more until {@link #start}.
     *
     * @param given the node list of the settings; null for a node that joins
     * @throws IllegalArgumentException if the disk is another node's or cluster's, or has an unknown format
     */
    public MapService(
            Environment environment, Disk disk, Address me, @Nullable NodeList given, Consumer<ClusterMap> onMap) {
        this.environment = environment;
        saver = new MapSaver(disk, me);
        this.me = me;
        this.onMap = onMap;
        peers = new PeerStates(environment);
        silences = new Silences(environment, me, peers);
        identity = new RaftIdentity(
                me, new RaftMember.Wiring(environment, disk, this::sendRaft, this::adopt), peers, saver);
        targets = new GossipTargets(me);
        proposals = new ProposalRouter(environment, me, identity);
        map = MapFile.choose(disk, me, given == null ? null : ClusterMap.zero(given));
        isNewSpare = map == null;
        RaftMember.checkStored(disk);
    }

    /** Whether a request is one for {@link #handle}. */
    public static boolean isFor(byte[] request) {
        return request.length > 1 && request[1] >= GOSSIP && request[1] <= PROPOSAL;
    }

    /** Null until a node that joins has been given one. Any thread may ask. */
    public @Nullable ClusterMap map() {
        return map;
    }

    /** Any thread may ask. */
    public MapView view() {
        return view;
    }

    public void start() {
        hasStarted = true;
        ClusterMap first = map;
        if (first != null) {
            identity.resume(first);
        }
        pollPeers(
                first == null
                        ? List.of()
                        : first.allShards().stream()
                                .flatMap(shard -> shard.members().stream())
                                .toList());
        tick();
    }

    /** A node that may belong to this cluster, to be asked now and then. */
    public void addContact(Address address) {
        targets.addContact(address);
    }

    public void removeContact(Address address) {
        targets.removeContact(address);
    }

    /** Answers a request. A malformed one is an {@link IllegalArgumentException}. */
    public byte[] handle(byte[] request) {
        checkStarted();
        BlobReader in = new BlobReader(request);
        int kind = in.getByte();
        if (kind == GOSSIP) {
            Gossip gossip = Gossip.read(in);
            hear(gossip, false);
            return gossipFor(gossip.epoch()).write(new BlobWriter()).toBytes();
        }
        ClusterMap current = map;
        RaftMember raft = identity.member();
        if (current != null && in.getLong() == current.clusterId() && raft != null) {
            if (kind == RAFT) {
                raft.receive(in.getBytes());
                // Later, when Raft has handled it. Those who wait for a majority should not wait for the next round
                // too.
                environment.execute(() -> {
                    if (identity.leader() != null && !Objects.equals(identity.leader(), view.leader())) {
                        publishView();
                    }
                });
            } else {
                proposals.route(in.getBoolean(), MapChange.read(in), current);
            }
        }
        return NO_REPLY;
    }

    /** See {@link ProposalRouter}. */
    public void propose(MapChange.Proposal change) {
        ClusterMap current = map;
        if (current != null) {
            proposals.propose(change, current);
        }
    }

    /** This node is about to stop: it passes on the leadership, and is made a voter no more. Call it again until it returns true. */
    public boolean leave() {
        isLeaving = true;
        reconcile();
        return identity.successor().isEmpty();
    }

    /**
     * Starts a new Raft group with this node alone, which the others then join.
     *
     * @param lost the voters that the operator knows to be gone for good
     * @throws IllegalStateException if anything suggests that the old group may still be alive
     */
    public void recover(Set<Address> lost) {
        checkStarted();
        ClusterMap current = map;
        if (current == null) {
            throw new IllegalStateException(me + " has no map to recover");
        }
        RecoveryGuard.check(
                current, identity.voter(), lost, peers, environment.nanos() - leaderSeenAt < RECOVERY_DELAY_NANOS);
        identity.refound(current);
        LOG.warn("Recovering the map without {}", lost);
    }

    /**
     * Begins to take the vote of a spare that is gone for good.
     *
     * @throws IllegalStateException if this node does not lead the map, or that one is no dead spare with a vote
     */
    public void forget(Address spare) {
        RaftMember raft = identity.member();
        checkState(raft != null && raft.isLeader(), "%s does not lead the map", me);
        VoterPolicy.forget(requireNonNull(raft), requireNonNull(map), peers, spare);
    }

    /** Before the stored Raft state is resumed, news of a founded map would make this node take a new identity over it. */
    private void checkStarted() {
        checkState(hasStarted, "the node is still starting");
    }

    private void pollPeers(List<Address> nodes) {
        Set<Address> unanswered = new LinkedHashSet<>(nodes);
        unanswered.remove(me);
        for (Address node : List.copyOf(unanswered)) {
            gossipWith(node, () -> {
                unanswered.remove(node);
                Gossip answer = peers.latest(node);
                if (unanswered.isEmpty() || (answer != null && answer.leader() != null)) {
                    finishFirstPoll();
                }
            });
        }
        environment.schedule(this::finishFirstPoll, unanswered.isEmpty() ? Duration.ZERO : FIRST_POLL_TIMEOUT);
    }

    private void finishFirstPoll() {
        ClusterMap current = map;
        if (!hasPolledPeers && current != null) {
            onMap.accept(current);
        }
        hasPolledPeers = true;
    }

    private void tick() {
        environment.schedule(this::tick, TICK);
        saver.retry();
        silences.asking(targets.regulars(map));
        reconcile();
        gossipWith(targets.next(map));
    }

    private void reconcile() {
        ClusterMap current = map;
        if (current != null) {
            identity.reconcile(current, isLeaving);
            isNewSpare &= current.isRetired(me) || !identity.isSettledIn(current);
            if (isNewSpare && current.isRetired(me)) {
                propose(new MapChange.Reinstate(current.history().ringEpoch(), me));
            }
        }
        publishView();
    }

    private void publishView() {
        ClusterMap current = map;
        List<Gossip> alive = peers.alive();
        Address leader = identity.leader();
        if (leader == null) {
            leader = alive.stream()
                    .map(Gossip::leader)
                    .filter(other -> other != null && !other.equals(me))
                    .findFirst()
                    .orElse(null);
        }
        if (leader != null) {
            leaderSeenAt = environment.nanos();
        }
        if (me.equals(leader) && !me.equals(view.leader())) {
            LOG.info("This node leads the map");
        }
        view = new MapView(
                leader,
                current != null && identity.isSettledIn(current),
                current == null ? 0 : Math.max(0, identity.spareVotes(current)),
                alive.stream().map(Gossip::sender).toList(),
                peers.knownWithoutSegments(current),
                silences.reported());
        Address followed = identity.followed();
        if (followed != null
                && view.silent().contains(followed)
                && silences.own(current).contains(followed)) {
            identity.leaderHasFailed(followed);
        }
    }

    private void gossipWith(Set<Address> nodes) {
        nodes.stream().filter(node -> !node.equals(me)).forEach(node -> gossipWith(node, () -> {}));
    }

    private void gossipWith(Address node, Runnable then) {
        Gossip theirs = peers.latest(node);
        Gossip mine = gossipFor(theirs == null ? Integer.MAX_VALUE : theirs.epoch());
        environment.call(
                node,
                Environment.Lane.MAP,
                mine.write(new BlobWriter().putByte(GOSSIP)).toBytes(),
                reply -> {
                    if (reply != null) {
                        silences.answered(node);
                        hear(Gossip.read(new BlobReader(reply)), true);
                    } else {
                        identity.callHasFailed(node);
                    }
                    then.run();
                });
    }

    private Gossip gossipFor(int theirEpoch) {
        ClusterMap current = map;
        RaftMember raft = identity.member();
        Voter voter = identity.voter();
        return new Gossip(
                me,
                current == null ? 0 : current.clusterId(),
                current == null ? 0 : current.epoch(),
                voter == null ? null : voter.id(),
                (raft != null && raft.hasSeenAnElection()) || (current != null && current.isFounded()),
                isLeaving,
                identity.leader(),
                current != null && current.epoch() > theirEpoch ? current : null,
                Features.OURS,
                peers.heardWithoutSegments(current),
                silences.own(current));
    }

    private void hear(Gossip gossip, boolean wasAsked) {
        ClusterMap current = map;
        ClusterMap shown = gossip.map();
        boolean isOurs = current != null && current.clusterId() == gossip.clusterId();
        // A node that has not taken part in any cluster yet joins the one that it finds.
        boolean isFree = identity.member() == null && (current == null || !current.isFounded());
        if (shown != null && shown.clusterId() == gossip.clusterId() && (isOurs || (isFree && wasAsked))) {
            adopt(shown);
            isOurs = true;
        }
        if (isOurs && !gossip.sender().equals(me)) {
            peers.note(gossip);
            if (!wasAsked) {
                silences.called(gossip.sender());
            }
            if (!view.silent().containsAll(gossip.silent())) {
                publishView();
            }
        } else if (!isOurs
                && wasAsked
                && gossip.clusterId() != 0
                && current != null
                && (gossip.epoch() > 0 || !current.isFounded())
                && foreignNodes.size() < GossipTargets.MAX_CONTACTS
                && foreignNodes.add(gossip.sender())) {
            LOG.error("{} belongs to another cluster; check its node list and its data directory", gossip.sender());
        }
    }

    private void adopt(ClusterMap next) {
        ClusterMap previous = map;
        if (previous != null && next.epoch() <= previous.epoch()) {
            return;
        }
        if (previous != null && next.addsOnlyReportsTo(previous)) {
            // It changes nobody's role, and during a switch clients would wait for the disk.
            saver.saveLater(next);
        } else {
            saver.save(next);
        }
        if (previous != null && previous.clusterId() != next.clusterId()) {
            LOG.warn("The running cluster's map wins over the node list given: {}", next.nodes());
        }
        if (previous == null || !previous.voters().equals(next.voters())) {
            LOG.info("The map's voters are {}", next.voters());
        }
        map = next;
        if (hasPolledPeers) {
            onMap.accept(next);
        }
        // Later, since Raft may be in the middle of applying its log.
        environment.execute(() -> {
            reconcile();
            Set<Address> nodes = targets.next(map);
            if (me.equals(identity.leader())) {
                nodes.addAll(view.others());
            }
            gossipWith(nodes);
        });
    }

    private void sendRaft(Address to, byte[] message) {
        BlobWriter out = new BlobWriter()
                .putByte(RAFT)
                .putLong(requireNonNull(map).clusterId())
                .putBytes(message);
        environment.call(to, Environment.Lane.MAP, out.toBytes(), ignored -> {});
    }
}
