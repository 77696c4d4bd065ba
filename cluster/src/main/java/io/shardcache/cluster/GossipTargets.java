package io.shardcache.cluster;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Chooses whom a node gossips with in each round. */
final class GossipTargets {
    static final int MAX_CONTACTS = 256;

    private final Address me;
    private final Set<Address> contacts = new LinkedHashSet<>();
    private int turn;

    GossipTargets(Address me) {
        this.me = me;
    }

    void addContact(Address address) {
        if (contacts.size() == MAX_CONTACTS) {
            contacts.remove(contacts.iterator().next());
        }
        contacts.add(address);
    }

    void removeContact(Address address) {
        contacts.remove(address);
    }

    /** The voters and this node's shard. */
    Set<Address> regulars(@Nullable ClusterMap current) {
        Set<Address> targets = new LinkedHashSet<>();
        if (current != null) {
            current.voters().forEach(voter -> targets.add(voter.address()));
            ShardState mine = current.shardAt(me);
            targets.addAll(mine == null ? List.of() : mine.members());
        }
        return targets;
    }

    /** Those, and one other node in turn, so that a lost voter list is found again. */
    Set<Address> next(@Nullable ClusterMap current) {
        Set<Address> targets = regulars(current);
        List<Address> others = new ArrayList<>(contacts);
        if (current != null) {
            others.removeIf(current::isRetired);
            current.allShards().forEach(state -> others.addAll(state.members()));
        }
        others.removeAll(targets);
        if (!others.isEmpty()) {
            targets.add(others.get(Math.floorMod(turn++, others.size())));
        }
        return targets;
    }
}
