package io.shardcache.cluster.membership;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import com.hazelcast.cluster.InitialMembershipEvent;
import com.hazelcast.cluster.InitialMembershipListener;
import com.hazelcast.cluster.Member;
import com.hazelcast.cluster.MembershipEvent;
import com.hazelcast.config.Config;
import com.hazelcast.config.ListenerConfig;
import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import io.shardcache.protocol.frame.AcceptedSecrets;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An embedded Hazelcast member. It has no consensus and no authentication, so what it reports is only advice. It takes
 * seconds to start, and does that on a thread of its own.
 */
public final class Membership implements AutoCloseable {
    /** Hazelcast listens this far above the node's port. */
    public static final int PORT_OFFSET = 10_000;

    private static final Logger LOG = LoggerFactory.getLogger(Membership.class);
    private static final int MAX_PORT = 65_535;
    private static final long STOP_SECONDS = 3;
    private static final int MAX_ATTEMPTS = 24;
    private static final Duration RETRY_PAUSE = Duration.ofSeconds(5);

    /** Hears of other members whose identities are valid. */
    public interface Listener {
        void arrived(MemberIdentity member);

        void departed(MemberIdentity member);
    }

    private final @Nullable Secret secret;
    private final AcceptedSecrets accepted;
    private final Listener listener;
    private final CountDownLatch isClosed = new CountDownLatch(1);
    private final CompletableFuture<HazelcastInstance> instance = new CompletableFuture<>();

    private Membership(@Nullable Secret secret, AcceptedSecrets accepted, Listener listener) {
        this.accepted = accepted;
        this.secret = secret;
        this.listener = listener;
    }

    /** Returns at once. If Hazelcast cannot start, that is logged, and the node goes on without it while it tries again for two minutes. */
    public static Membership start(
            long clusterId,
            MemberIdentity me,
            Collection<Address> seeds,
            @Nullable Secret secret,
            AcceptedSecrets accepted,
            Listener listener) {
        Membership membership = new Membership(secret, accepted, listener);
        inBackground(() -> membership.join("shardcache-" + Long.toHexString(clusterId), me, seeds));
        return membership;
    }

    /** Hazelcast's members with valid identities, this one included; none until it has started. */
    public List<MemberIdentity> members() {
        return allMembers().stream()
                .flatMap(member -> identityOf(member).stream())
                .toList();
    }

    Set<Member> allMembers() {
        boolean isRunning = instance.isDone()
                && !instance.isCompletedExceptionally()
                && instance.join().getLifecycleService().isRunning();
        return isRunning ? instance.join().getCluster().getMembers() : Set.of();
    }

    /** Waits a few seconds at most. A member that is still starting is stopped as soon as it can be. */
    @Override
    public void close() {
        isClosed.countDown();
        CompletableFuture<?> stopped = instance.thenAcceptAsync(
                running -> running.getLifecycleService().terminate(), Membership::inBackground);
        if (instance.isDone()) {
            stopped.exceptionally(failure -> null)
                    .completeOnTimeout(null, STOP_SECONDS, SECONDS)
                    .join();
        }
    }

    static boolean hasPort(Address node) {
        return node.port() + PORT_OFFSET <= MAX_PORT;
    }

    /** The node's name may not resolve yet, or its last run may still hold the port. */
    private void join(String clusterName, MemberIdentity me, Collection<Address> seeds) {
        Address address = me.copy().address();
        for (int attempt = 1; !instance.isDone(); attempt++) {
            try {
                checkArgument(hasPort(address), "there is no port %s above %s", PORT_OFFSET, address.port());
                Config config = HazelcastConfig.of(
                        clusterName, address, InetAddress.getByName(address.host()), seeds, me.toAttributes(secret));
                instance.complete(
                        Hazelcast.newHazelcastInstance(config.addListenerConfig(new ListenerConfig(new Events()))));
            } catch (UnknownHostException | RuntimeException e) {
                if (attempt == 1) {
                    LOG.warn("Going on without Hazelcast, so failures are noticed by pings alone: {}", Text.causeOf(e));
                }
                if (attempt == MAX_ATTEMPTS
                        || !hasPort(address)
                        || Uninterruptibles.awaitUninterruptibly(isClosed, RETRY_PAUSE)) {
                    instance.completeExceptionally(e);
                }
            }
        }
    }

    private Optional<MemberIdentity> identityOf(Member member) {
        return MemberIdentity.from(member.getAttributes(), accepted);
    }

    private static void inBackground(Runnable work) {
        Thread thread = new Thread(work, "shardcache-membership");
        thread.setDaemon(true);
        thread.start();
    }

    private final class Events implements InitialMembershipListener {
        @Override
        public void init(InitialMembershipEvent event) {
            event.getMembers().forEach(this::arrived);
        }

        @Override
        public void memberAdded(MembershipEvent event) {
            arrived(event.getMember());
        }

        @Override
        public void memberRemoved(MembershipEvent event) {
            identityOf(event.getMember()).ifPresent(listener::departed);
        }

        private void arrived(Member member) {
            if (!member.localMember()) {
                identityOf(member)
                        .ifPresentOrElse(
                                listener::arrived,
                                () -> LOG.warn(
                                        "Ignoring the Hazelcast member at {}, which lacks the secret",
                                        Text.escape(member.getAddress().toString())));
            }
        }
    }
}
