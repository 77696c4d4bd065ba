package io.shardcache.cluster.raft;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.microraft.MembershipChangeMode;
import io.microraft.RaftConfig;
import io.microraft.RaftEndpoint;
import io.microraft.RaftNode;
import io.microraft.RaftNodeStatus;
import io.microraft.model.message.PreVoteRequest;
import io.microraft.model.message.PreVoteResponse;
import io.microraft.model.message.RaftMessage;
import io.microraft.persistence.RestoredRaftState;
import io.microraft.transport.Transport;
import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.cluster.env.Disk;
import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.MapChange;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** This node's place in one generation's Raft group. Until a leader makes it a voter, it only listens. */
public final class RaftMember {
    /** In real time: a heartbeat each 200 ms, a leader given up after a second, and elections of 200 to 400 ms. */
    private static final RaftConfig CONFIG = RaftConfig.newBuilder()
            .setLeaderHeartbeatPeriodSecs(1)
            .setLeaderHeartbeatTimeoutSecs(RaftTime.SPEED)
            .setLeaderElectionTimeoutMillis(200 * RaftTime.SPEED)
            .setCommitCountToTakeSnapshot(32)
            .setMaxPendingLogEntryCount(256)
            .setTransferSnapshotsFromFollowersEnabled(false)
            .setRaftNodeReportPublishPeriodSecs(86_400)
            .build();

    /** Time for the other followers to find out too, since they refuse their votes until then. */
    private static final Duration FIRST_CANDIDACY = Duration.ofMillis(10);

    private static final Duration BETWEEN_CANDIDACIES = Duration.ofMillis(80);
    private static final long YIELD_NANOS = MILLISECONDS.toNanos(60);
    private static final long NANOS_BETWEEN_GIVING_UP = MILLISECONDS.toNanos(300);

    /** What a member needs of the node. */
    public record Wiring(
            Environment environment, Disk disk, BiConsumer<Address, byte[]> send, Consumer<ClusterMap> onMap) {}

    private final Wiring wiring;
    private final List<Voter> founders;
    private final FollowerProgress followers = new FollowerProgress();
    private final RaftFile file;
    private final RaftTime time;
    private final MapMachine machine;
    private final RaftNode node;
    /** Changes that this leader has in hand. Those who ask keep asking, and the log should not fill with repeats. */
    private final Set<Object> inHand = new HashSet<>();

    private boolean hasForgetfulFollower;
    private long yieldsUntil;
    private long gaveUpAt = -NANOS_BETWEEN_GIVING_UP;

    private RaftMember(Wiring wiring, RaftFile file, List<Voter> founders) {
        this.wiring = wiring;
        this.founders = founders;
        this.file = file;
        time = new RaftTime(wiring.environment(), () -> file.failure() != null);
        machine = new MapMachine(wiring.onMap());
        RaftNode.RaftNodeBuilder builder = RaftNode.newBuilder()
                .setGroupId(file.generation)
                .setConfig(CONFIG)
                .setExecutor(time)
                .setClock(time)
                .setRandom(new WideJitter(wiring.environment().random().nextLong()))
                .setStateMachine(machine)
                .setStore(file)
                .setTransport(new Sender(file, wiring.send()));
        RestoredRaftState restored = file.restored();
        node = (restored == null
                        ? builder.setLocalEndpoint(file.me).setInitialGroupMembers(List.<RaftEndpoint>copyOf(founders))
                        : builder.setRestoredState(restored))
                .build();
        node.start();
    }

    /** Throws if the stored state is damaged, or has an unknown format. */
    public static void checkStored(Disk disk) {
        RaftFile.load(disk);
    }

    /** Goes on with the stored state, if there is one of the map's generation. */
    public static @Nullable RaftMember resume(Wiring wiring, ClusterMap map) {
        RaftFile file = RaftFile.load(wiring.disk());
        return file == null || file.generation != map.generation()
                ? null
                : new RaftMember(wiring, file, map.founders());
    }

    /** Starts with no state, under an identity that must never have voted. */
    public static RaftMember begin(Wiring wiring, ClusterMap map, Voter me) {
        return new RaftMember(wiring, new RaftFile(wiring.disk(), map.generation(), me), map.founders());
    }

    /** Why it must be {@linkplain #restart restarted}; null if it need not. */
    public @Nullable String fault() {
        UncheckedIOException failure = file.failure();
        if (failure != null) {
            return "its vote cannot be stored: " + Text.causeOf(failure);
        }
        return hasForgetfulFollower
                ? "a voter has lost entries that it had confirmed, which takes a new election"
                : null;
    }

    /** Goes on under the same identity, as after a crash. Throws {@link UncheckedIOException} while the disk takes no writes. */
    public RaftMember restart() {
        return new RaftMember(wiring, file.reopen(), founders);
    }

    public Voter me() {
        return file.me;
    }

    public int generation() {
        return file.generation;
    }

    public boolean hasSeenAnElection() {
        return node.getTerm().getTerm() > 0;
    }

    public @Nullable Voter leader() {
        return hasEnded() ? null : (Voter) node.getTerm().getLeaderEndpoint();
    }

    public boolean isLeader() {
        return file.me.equals(leader());
    }

    /** It was removed from the group, or its disk has failed. */
    public boolean hasEnded() {
        return file.failure() != null || node.getStatus() == RaftNodeStatus.TERMINATED;
    }

    /** The map that this member has applied; null before the group has founded one. */
    public @Nullable ClusterMap map() {
        return machine.map();
    }

    public List<Voter> voters() {
        return node.getCommittedMembers().getVotingMembers().stream()
                .map(Voter.class::cast)
                .toList();
    }

    /** While it is, {@link #voters} may be out of date. */
    public boolean isChangingVoters() {
        return node.getCommittedMembers().getLogIndex()
                != node.getEffectiveMembers().getLogIndex();
    }

    /** Takes a message, unless it is meant for another generation or an earlier identity of this node. */
    public void receive(byte[] message) {
        BlobReader in = new BlobReader(message);
        if (in.getInt() == file.generation && in.getLong() == file.me.id()) {
            RaftMessage received = RaftMessageCodec.read(file.generation, in);
            if (yieldsTo(received)) {
                return;
            }
            node.handle(received);
            if (isLeader() && received.getTerm() == node.getTerm().getTerm()) {
                hasForgetfulFollower |= followers.showsForgottenEntries(
                        received, wiring.environment().nanos());
            }
            if (received instanceof PreVoteResponse vote
                    && !vote.isGranted()
                    && vote.getTerm() > node.getTerm().getTerm() + 1) {
                catchUpWithTerm(vote);
            }
        }
    }

    /** The outcome shows in the map. It may be lost, so whoever wants it asks again. */
    public void propose(MapChange change) {
        ClusterMap map = machine.map();
        if (map == null || !map.apply(change).equals(map)) {
            once(change, () -> node.replicate(change));
        }
    }

    public void setVoting(Voter voter, boolean isVoting) {
        if (inHand.contains(Voter.class)) {
            return;
        }
        MembershipChangeMode mode =
                isVoting ? MembershipChangeMode.ADD_OR_PROMOTE_TO_FOLLOWER : MembershipChangeMode.REMOVE_MEMBER;
        once(
                MembershipChangeMode.class,
                () -> node.changeMembership(
                        voter, mode, node.getCommittedMembers().getLogIndex()));
    }

    /** This and a change of the voters exclude each other, since MicroRaft 0.9 throws if the successor is removed meanwhile. */
    public void passLeadershipTo(Voter successor) {
        if (!inHand.contains(MembershipChangeMode.class)) {
            once(Voter.class, () -> node.transferLeadership(successor));
        }
    }

    /**
     * Acts as if the leader's heartbeats had timed out, which is always safe. The followers stand for election one after the other, in the order of the
     * voters, so that they do not split the vote.
     */
    public void giveUpOnLeader() {
        long now = wiring.environment().nanos();
        Voter failed = leader();
        if (now - gaveUpAt < NANOS_BETWEEN_GIVING_UP) {
            return;
        }
        gaveUpAt = now;
        int rank = voters().stream()
                .filter(voter -> !voter.equals(failed))
                .toList()
                .indexOf(file.me);
        time.skip(Duration.ofSeconds(CONFIG.getLeaderHeartbeatTimeoutSecs()));
        wiring.environment()
                .schedule(
                        () -> {
                            if (rank >= 0 && Objects.equals(leader(), failed)) {
                                time.runTimers();
                            }
                        },
                        FIRST_CANDIDACY.plus(BETWEEN_CANDIDACIES.multipliedBy(Math.max(0, rank))));
    }

    public void stop() {
        time.stop();
    }

    /**
     * MicroRaft 0.9 does not learn a higher term from a refused pre-vote. If the voter with the newest log is then behind
     * in terms, it and the others refuse each other for ever. A vote request that cannot be granted teaches it the term.
     */
    private void catchUpWithTerm(PreVoteResponse refusal) {
        node.handle(RaftLogCodec.MODELS
                .createVoteRequestBuilder()
                .setGroupId(file.generation)
                .setSender(refusal.getSender())
                .setTerm(refusal.getTerm())
                .setLastLogTerm(-1)
                .setLastLogIndex(-1)
                .setSticky(true)
                .build());
    }

    /**
     * Two followers that ask for pre-votes at the same moment would both get them, and then split the vote. So the later one in the order of the voters
     * ignores the answers for a moment. Losing a message is always safe.
     */
    private boolean yieldsTo(RaftMessage received) {
        long now = wiring.environment().nanos();
        if (received instanceof PreVoteRequest
                && voters().indexOf((Voter) received.getSender()) < voters().indexOf(file.me)) {
            yieldsUntil = now + YIELD_NANOS;
        }
        return now < yieldsUntil && received instanceof PreVoteResponse vote && vote.isGranted();
    }

    private void once(Object task, Supplier<CompletableFuture<?>> start) {
        if (!isLeader()) {
            inHand.clear();
        } else if (inHand.add(task)) {
            start.get().whenComplete((result, failure) -> inHand.remove(task));
        }
    }

    /**
     * MicroRaft adds up to 100 ms of its own time to an election's time-out. That is 20 ms of ours, less than storing a vote may take, so two
     * candidates would split the vote again and again.
     */
    private static final class WideJitter extends Random {
        private static final int ELECTION_JITTER_MILLIS = 100;

        WideJitter(long seed) {
            super(seed);
        }

        @Override
        public int nextInt(int bound) {
            return super.nextInt(bound == ELECTION_JITTER_MILLIS ? 2 * RaftTime.SPEED * bound : bound);
        }
    }

    private record Sender(RaftFile file, BiConsumer<Address, byte[]> send) implements Transport {
        @Override
        public void send(RaftEndpoint target, RaftMessage message) {
            if (file.failure() != null) {
                return;
            }
            BlobWriter out = new BlobWriter().putInt(file.generation).putLong(((Voter) target).id());
            RaftMessageCodec.write(message, out);
            send.accept(((Voter) target).address(), out.toBytes());
        }

        @Override
        public boolean isReachable(RaftEndpoint endpoint) {
            return true;
        }
    }
}
