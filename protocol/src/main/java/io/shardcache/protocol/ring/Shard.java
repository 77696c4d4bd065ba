package io.shardcache.protocol.ring;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** A label on the ring, and the nodes that hold its keys. */
public record Shard(String label, List<Address> replicas) {
    public Shard {
        replicas = List.copyOf(replicas);
    }

    @Override
    public String toString() {
        return replicas.stream().map(Address::toString).collect(joining(";", label + ":", ""));
    }
}
