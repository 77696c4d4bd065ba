package io.shardcache.cluster.map;

import io.shardcache.cluster.env.BlobReader;
import io.shardcache.cluster.env.BlobWriter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/**
 * What the map remembers of earlier changes.
 *
 * @param ringEpoch the epoch in which the node list came into force
 * @param retired the nodes that were taken out of the list, which do not vote; the latest last
 * @param dismissed the latest identities that have lost their vote. None gets it back, since MicroRaft would stop it
 *     on replaying its removal
 * @param orders the ids of the latest orders, by which their senders know that they were taken
 */
public record History(int ringEpoch, List<Address> retired, List<Voter> dismissed, List<Long> orders) {
    static final History NONE = new History(0, List.of(), List.of(), List.of());

    private static final int MAX_RETIRED = 256;
    private static final int MAX_DISMISSED = 64;
    private static final int MAX_ORDERS = 16;

    public History {
        retired = latest(retired, MAX_RETIRED);
        dismissed = latest(dismissed, MAX_DISMISSED);
        orders = latest(orders, MAX_ORDERS);
    }

    static History read(BlobReader in) {
        return new History(
                in.getInt(),
                in.getList(BlobReader::getAddress),
                in.getList(Voter::read),
                in.getList(BlobReader::getLong));
    }

    void write(BlobWriter out) {
        out.putInt(ringEpoch)
                .putAddresses(retired)
                .putList(dismissed, Voter::write)
                .putList(orders, (Long id, BlobWriter each) -> each.putLong(id));
    }

    History taking(long order) {
        return new History(
                ringEpoch,
                retired,
                dismissed,
                Stream.concat(orders.stream(), Stream.of(order)).toList());
    }

    History dismissing(List<Voter> before, List<Voter> after) {
        Stream<Voter> removed = before.stream().filter(voter -> !after.contains(voter));
        return new History(
                ringEpoch, retired, Stream.concat(dismissed.stream(), removed).toList(), orders);
    }

    History reinstating(Collection<Address> nodes) {
        return new History(
                ringEpoch,
                retired.stream().filter(node -> !nodes.contains(node)).toList(),
                dismissed,
                orders);
    }

    History switched(int epoch, NodeList from, NodeList to) {
        List<Address> removed = Stream.concat(retired.stream(), from.addresses().stream())
                .distinct()
                .toList();
        return new History(epoch, removed, dismissed, orders).reinstating(to.addresses());
    }

    private static <T> List<T> latest(List<T> all, int count) {
        return List.copyOf(all.subList(Math.max(0, all.size() - count), all.size()));
    }
}
