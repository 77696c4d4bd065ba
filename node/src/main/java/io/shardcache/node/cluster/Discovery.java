package io.shardcache.node.cluster;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.cluster.membership.MemberIdentity;
import io.shardcache.cluster.membership.Membership;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Role;
import io.shardcache.protocol.ring.Address;
import io.vertx.core.Vertx;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds other nodes for the map service, through {@code --join} and Hazelcast, and reports departures to the replica. */
final class Discovery implements Membership.Listener {
    private static final Logger LOG = LoggerFactory.getLogger(Discovery.class);
    private static final long LOOK_UP_SECONDS = 2;

    private final Settings settings;
    private final Copy me;
    private final Consumer<Address> onContact;
    private final Consumer<Address> onUselessContact;
    private final BiConsumer<Copy, Boolean> onPresence;
    private final Set<Address> joined = ConcurrentHashMap.newKeySet();
    private @Nullable Membership membership;
    private boolean hasMap;
    private boolean isClosed;

    Discovery(
            Settings settings,
            Copy me,
            Consumer<Address> onContact,
            Consumer<Address> onUselessContact,
            BiConsumer<Copy, Boolean> onPresence) {
        this.settings = settings;
        this.me = me;
        this.onContact = onContact;
        this.onUselessContact = onUselessContact;
        this.onPresence = onPresence;
    }

    /** Looks up every address of the name to join, again and again until there is a founded map. */
    void lookUp(Vertx vertx, Address join) {
        vertx.executeBlocking(() -> InetAddress.getAllByName(join.host()), false)
                .onComplete((found, failure) -> {
                    if (failure != null) {
                        LOG.warn("Cannot resolve {} yet", join.host());
                    } else {
                        addContacts(join, found);
                    }
                    if (isLooking()) {
                        vertx.setTimer(SECONDS.toMillis(LOOK_UP_SECONDS), id -> lookUp(vertx, join));
                    }
                });
    }

    /** Hazelcast starts with the first founded map, which names the cluster and all its nodes. */
    synchronized void onMap(ClusterMap map) {
        if (!map.isFounded() || !isLooking()) {
            return;
        }
        hasMap = true;
        if (settings.tls.callsWithTls()) {
            joined.stream().filter(contact -> !settings.join.contains(contact)).forEach(onUselessContact);
        }
        if (settings.usesHazelcast) {
            ShardState shard = map.shardAt(me.address());
            Set<Address> seeds = new LinkedHashSet<>(map.nodes().addresses());
            map.voters().forEach(voter -> seeds.add(voter.address()));
            MemberIdentity identity =
                    new MemberIdentity(shard == null ? "" : shard.shard().label(), me);
            membership = Membership.start(
                    map.clusterId(),
                    identity,
                    seeds,
                    settings.keyring.ofNodes,
                    settings.keyring.acceptedFor(Role.ADMIN),
                    this);
        }
    }

    synchronized int members() {
        return membership == null ? 0 : membership.members().size();
    }

    void close() {
        Membership running;
        synchronized (this) {
            isClosed = true;
            running = membership;
            membership = null;
        }
        if (running != null) {
            running.close();
        }
    }

    @Override
    public void arrived(MemberIdentity member) {
        LOG.info("{} is a member", member.copy());
        onContact.accept(member.copy().address());
        onPresence.accept(member.copy(), true);
    }

    @Override
    public void departed(MemberIdentity member) {
        LOG.info("{} has departed", member.copy());
        onPresence.accept(member.copy(), false);
    }

    /**
     * A certificate usually has the name and not its addresses, and each call to an address is then a failed handshake. So with TLS the
     * addresses are tried only if the name has not led to the cluster by the next look-up, and only until there is a map.
     */
    private synchronized void addContacts(Address name, InetAddress[] found) {
        boolean hasTls = settings.tls.callsWithTls();
        if (hasTls && joined.add(name)) {
            onContact.accept(name);
        } else if (!hasTls || isLooking()) {
            Arrays.stream(found)
                    .map(ip -> new Address(ip.getHostAddress(), name.port()))
                    .filter(joined::add)
                    .forEach(onContact);
        }
    }

    private synchronized boolean isLooking() {
        return !isClosed && !hasMap;
    }
}
