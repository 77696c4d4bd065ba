package io.shardcache.node.cli;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Splitter;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import java.io.IOException;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What all of a cluster's nodes said of themselves at one moment. */
record Survey(NodeList nodes, Map<Address, Map<String, String>> stats, Map<Address, String> failures) {
    /** Throws if no node that has a map answered. */
    static Survey of(Map<Address, Reply> answers) throws IOException {
        Map<Address, Map<String, String>> stats = new LinkedHashMap<>();
        Map<Address, String> failures = new LinkedHashMap<>();
        answers.forEach((node, reply) -> {
            if (reply instanceof Reply.Blob text) {
                Map<String, String> fields = StatsText.parse(text.bytes());
                stats.put(Address.parse(fields.getOrDefault("me", node.toString())), fields);
            } else {
                failures.put(node, ((Reply.Failure) reply).reason());
            }
        });
        String nodes = newest(stats.values().stream()).getOrDefault("nodes", "");
        if (nodes.isEmpty()) {
            throw new IOException(
                    failures.isEmpty()
                            ? "the node has not joined a cluster yet"
                            : String.join("; ", failures.values()));
        }
        return new Survey(NodeList.parse(nodes), stats, failures);
    }

    /** The shards' nodes in the order of the list, then the spares. */
    Set<Address> knownAddresses() {
        Set<Address> known = new LinkedHashSet<>(nodes.addresses());
        known.addAll(stats.keySet());
        known.addAll(voters());
        stats.values().forEach(fields -> known.addAll(addresses(fields.get("neighbours"))));
        return known;
    }

    String field(Address node, String name) {
        return stats.getOrDefault(node, Map.of()).getOrDefault(name, "");
    }

    String ofMap(String name) {
        return newest(stats.values().stream()).getOrDefault(name, "");
    }

    List<Address> voters() {
        return addresses(ofMap("voters"));
    }

    /** Empty while the map has no majority. */
    Optional<String> leader() {
        return stats.keySet().stream()
                .map(Address::toString)
                .filter(node -> field(Address.parse(node), "map_leader").equals(node))
                .findFirst();
    }

    boolean hasMap() {
        return !ofMap("map_epoch").isEmpty();
    }

    /** The primary first, by the newest map that one of the shard's nodes has. */
    List<Address> inSync(Shard shard) {
        if (shard.replicas().size() == 1) {
            return shard.replicas();
        }
        return addresses(newest(shard.replicas().stream().map(stats::get).filter(Objects::nonNull))
                .get("in_sync"));
    }

    boolean isReady(Address node) {
        return field(node, "ready").equals("1");
    }

    private static Map<String, String> newest(Stream<Map<String, String>> stats) {
        return stats.filter(fields -> !fields.getOrDefault("nodes", "").isEmpty())
                .max(Comparator.comparingLong(fields -> Long.parseLong(fields.getOrDefault("map_epoch", "0"))))
                .orElse(Map.of());
    }

    private static List<Address> addresses(@Nullable String list) {
        return Splitter.on(',')
                .omitEmptyStrings()
                .splitToStream(requireNonNullElse(list, ""))
                .map(Address::parse)
                .toList();
    }
}
