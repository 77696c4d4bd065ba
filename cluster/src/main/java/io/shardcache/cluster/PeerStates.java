package io.shardcache.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Voter;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.ring.Address;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The latest that each other node has said, and when. */
final class PeerStates {
    private static final long ALIVE_NANOS = MILLISECONDS.toNanos(1500);
    private static final long FORGOTTEN_NANOS = TimeUnit.MINUTES.toNanos(10);
    private static final int MAX_NODES = 4096;

    private record Heard(Gossip gossip, long at) {}

    private final Environment environment;
    private final Map<Address, Heard> heard = new LinkedHashMap<>();

    PeerStates(Environment environment) {
        this.environment = environment;
    }

    void note(Gossip gossip) {
        long now = environment.nanos();
        if (!heard.containsKey(gossip.sender())) {
            heard.values().removeIf(old -> now - old.at() > FORGOTTEN_NANOS);
        }
        if (heard.size() < MAX_NODES || heard.containsKey(gossip.sender())) {
            heard.put(gossip.sender(), new Heard(gossip, now));
        }
    }

    @Nullable
    Gossip latest(Address address) {
        Heard latest = heard.get(address);
        return latest == null ? null : latest.gossip();
    }

    /** A node that was never heard has been silent since this one started. */
    long silentNanos(Address address) {
        Heard latest = heard.get(address);
        return environment.nanos() - (latest == null ? 0 : latest.at());
    }

    List<Gossip> alive() {
        long now = environment.nanos();
        return heard.values().stream()
                .filter(each -> now - each.at() < ALIVE_NANOS)
                .map(Heard::gossip)
                .toList();
    }

    /** A node that did not know segments when it was last heard, and is alive or holds a shard. Null if there is none. */
    @Nullable
    Address heardWithoutSegments(@Nullable ClusterMap map) {
        for (Heard each : heard.values()) {
            Address node = each.gossip().sender();
            if (!each.gossip().features().has(Features.Feature.SEGMENTS)
                    && (isAlive(node) || (map != null && map.shardAt(node) != null))) {
                return node;
            }
        }
        return null;
    }

    /** The same, with what the others say. Only the voters hear every node. */
    @Nullable
    Address knownWithoutSegments(@Nullable ClusterMap map) {
        Address node = heardWithoutSegments(map);
        for (Gossip gossip : alive()) {
            node = node != null ? node : gossip.withoutSegments();
        }
        return node;
    }

    /** Whether the node is alive, and still has that identity. */
    boolean isAlive(Voter voter) {
        return isAlive(voter.address())
                && Objects.equals(requireNonNull(latest(voter.address())).voterId(), voter.id());
    }

    boolean isAlive(Address address) {
        return heard.containsKey(address) && silentNanos(address) < ALIVE_NANOS;
    }
}
