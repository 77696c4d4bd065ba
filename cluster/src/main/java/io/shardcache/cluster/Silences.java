package io.shardcache.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.stream.Collectors.toSet;

import io.shardcache.cluster.env.Environment;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Copy;
import io.shardcache.protocol.ring.Address;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which nodes this one finds silent, and which the others do. A silence that two nodes see is acted on sooner, since it is less likely to be the
 * fault of the one that listens.
 */
final class Silences {
    /** Two rounds of gossip. It is short, since it only ever backs up another node's longer wait. */
    private static final long UNANSWERED_NANOS = MILLISECONDS.toNanos(400);

    private static final long UNHEARD_NANOS = MILLISECONDS.toNanos(550);
    private static final int MAX_REPORTED = 64;

    private final Environment environment;
    private final Address me;
    private final PeerStates peers;

    /** When the oldest request that has had no answer was sent. A node that sends but cannot hear is silent by this measure too. */
    private final Map<Address, Long> askedAt = new LinkedHashMap<>();

    /** When each node last called. One that answers but cannot call is of no use as a primary. */
    private final Map<Address, Long> calledAt = new HashMap<>();

    private long tickedAt;
    private long excusedUntil;

    Silences(Environment environment, Address me, PeerStates peers) {
        this.environment = environment;
        this.me = me;
        this.peers = peers;
    }

    /** Call this each round, with the nodes that are asked in every round. */
    void asking(Set<Address> regulars) {
        long now = environment.nanos();
        if (wasPaused(now)) {
            excusedUntil = now;
        }
        tickedAt = now;
        askedAt.keySet().retainAll(regulars);
        calledAt.values().removeIf(at -> now - at > UNHEARD_NANOS);
        regulars.stream().filter(node -> !node.equals(me)).forEach(node -> askedAt.putIfAbsent(node, now));
    }

    void called(Address node) {
        calledAt.put(node, environment.nanos());
    }

    void answered(Address node) {
        askedAt.remove(node);
    }

    /** A voter also knows of the nodes that it does not ask, since all of them ask it. */
    List<Address> own(@Nullable ClusterMap map) {
        long now = environment.nanos();
        if (map == null || wasPaused(now) || now - excusedUntil < UNHEARD_NANOS) {
            return List.of();
        }
        boolean isVoter =
                map.voters().stream().anyMatch(voter -> voter.address().equals(me));
        return Stream.concat(
                        askedAt.entrySet().stream()
                                .filter(each -> now - each.getValue() > UNANSWERED_NANOS)
                                .map(Map.Entry::getKey),
                        !isVoter
                                ? Stream.empty()
                                : map.allShards().stream()
                                        .flatMap(shard -> shard.inSync().stream())
                                        .map(Copy::address)
                                        .filter(node -> !node.equals(me)
                                                && now - calledAt.getOrDefault(node, 0L) > UNHEARD_NANOS))
                .distinct()
                .limit(MAX_REPORTED)
                .toList();
    }

    Set<Address> reported() {
        return peers.alive().stream()
                .filter(gossip -> peers.silentNanos(gossip.sender()) < UNHEARD_NANOS)
                .flatMap(gossip -> gossip.silent().stream())
                .collect(toSet());
    }

    private boolean wasPaused(long now) {
        return now - tickedAt > UNANSWERED_NANOS;
    }
}
