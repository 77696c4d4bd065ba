package io.shardcache.node.report;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Splitter;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.StatsText;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What all of a cluster's nodes said of themselves at one moment.
 *
 * @param answeredAt for each node as it names itself, the address at which it was reached
 */
public record Survey(
        NodeList nodes,
        Map<Address, Map<String, String>> stats,
        Map<Address, String> failures,
        Map<Address, Address> answeredAt) {
    private static final String CLUSTER_ID = "cluster_id";

    /** Throws if no node that has a map answered. Nodes that name another cluster than this one count as failures. */
    static Survey of(Map<Address, Reply> answers, String clusterId) throws IOException {
        Map<Address, Map<String, String>> stats = new LinkedHashMap<>();
        Map<Address, String> failures = new LinkedHashMap<>();
        Map<Address, Address> answeredAt = new HashMap<>();
        answers.forEach((node, reply) -> {
            if (reply instanceof Reply.Blob text) {
                Map<String, String> fields = StatsText.parse(text.bytes());
                String theirs = fields.getOrDefault(CLUSTER_ID, "");
                if (!clusterId.isEmpty() && !theirs.isEmpty() && !theirs.equals(clusterId)) {
                    failures.put(node, node + " belongs to another cluster");
                    return;
                }
                Address name = Address.parse(fields.getOrDefault("me", node.toString()));
                stats.put(name, fields);
                answeredAt.putIfAbsent(name, node);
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
        return new Survey(NodeList.parse(nodes), stats, failures, answeredAt);
    }

    /** The cluster that was meant by asking these nodes: the one whose list has most of them. Empty if none says. */
    static String clusterMeantBy(Map<Address, Reply> answers) {
        List<Map<String, String>> stats = answers.values().stream()
                .filter(Reply.Blob.class::isInstance)
                .map(reply -> StatsText.parse(((Reply.Blob) reply).bytes()))
                .filter(fields -> !fields.getOrDefault("nodes", "").isEmpty())
                .toList();
        Comparator<Map<String, String>> byOverlap = Comparator.comparingLong(
                fields -> NodeList.parse(requireNonNull(fields.get("nodes"))).addresses().stream()
                        .filter(answers::containsKey)
                        .count());
        return stats.stream()
                .max(byOverlap.thenComparing(fields -> epochOf(fields) > 0))
                .map(fields -> fields.getOrDefault(CLUSTER_ID, ""))
                .orElse("");
    }

    /** 0 if its nodes do not say, or have yet to agree on a first map. */
    long clusterId() {
        return epoch() == 0 || ofMap(CLUSTER_ID).isEmpty() ? 0 : Long.parseUnsignedLong(ofMap(CLUSTER_ID), 16);
    }

    public Features featuresOf(Address node) {
        return field(node, "features").isEmpty()
                ? Features.NONE
                : new Features(Long.parseUnsignedLong(field(node, "features"), 16));
    }

    /** The shards' nodes in the order of the list, then the spares. */
    public Set<Address> knownAddresses() {
        Set<Address> known = new LinkedHashSet<>(nodes.addresses());
        if (ofMap("migration_active").equals("1") && !ofMap("migration_to").isEmpty()) {
            known.addAll(NodeList.parse(ofMap("migration_to")).addresses());
        }
        known.addAll(stats.keySet());
        known.addAll(voters());
        stats.values().forEach(fields -> known.addAll(addresses(fields.get("neighbours"))));
        return known;
    }

    /** Where to reach a node that has the newest map. */
    public Address bestInformed() {
        return stats.keySet().stream()
                .filter(node -> field(node, "map_epoch").equals(ofMap("map_epoch"))
                        && !field(node, "nodes").isEmpty())
                .map(node -> requireNonNull(answeredAt.get(node)))
                .findFirst()
                .orElseThrow();
    }

    /** The shard that a node is listed in or, during a migration, has a copy of. */
    public Optional<Shard> shardOf(Address node) {
        return withAllCopies(nodes.shardAt(node).map(Shard::label).orElse(field(node, "shard")));
    }

    /** A shard's nodes, with those that a migration is adding or letting go. */
    public Optional<Shard> withAllCopies(String label) {
        Set<Address> copies = new LinkedHashSet<>(
                nodes.shardLabelled(label).map(Shard::replicas).orElse(List.of()));
        stats.keySet().stream()
                .filter(node -> !label.isEmpty() && field(node, "shard").equals(label))
                .forEach(copies::add);
        return copies.isEmpty() ? Optional.empty() : Optional.of(new Shard(label, List.copyOf(copies)));
    }

    public String field(Address node, String name) {
        return stats.getOrDefault(node, Map.of()).getOrDefault(name, "");
    }

    public String ofMap(String name) {
        return newest(stats.values().stream()).getOrDefault(name, "");
    }

    public List<Address> voters() {
        return addresses(ofMap("voters"));
    }

    /** Empty while the map has no majority. */
    public Optional<String> leader() {
        return stats.keySet().stream()
                .map(Address::toString)
                .filter(node -> field(Address.parse(node), "map_leader").equals(node))
                .findFirst();
    }

    public long epoch() {
        return epochOf(newest(stats.values().stream()));
    }

    public boolean hasMap() {
        return !ofMap("map_epoch").isEmpty();
    }

    /** The primary first, by the newest map that one of the shard's nodes has. */
    public List<Address> inSync(Shard shard) {
        List<Address> inSync =
                addresses(newest(shard.replicas().stream().map(stats::get).filter(Objects::nonNull))
                        .get("in_sync"));
        List<Address> listed = nodes.shardLabelled(shard.label()).orElse(shard).replicas();
        return inSync.isEmpty() && listed.size() == 1 ? listed : inSync;
    }

    public boolean isReady(Address node) {
        return field(node, "ready").equals("1");
    }

    private static Map<String, String> newest(Stream<Map<String, String>> stats) {
        return stats.filter(fields -> !fields.getOrDefault("nodes", "").isEmpty())
                .max(Comparator.comparingLong(Survey::epochOf))
                .orElse(Map.of());
    }

    private static long epochOf(Map<String, String> fields) {
        return Long.parseLong(fields.getOrDefault("map_epoch", "0"));
    }

    private static List<Address> addresses(@Nullable String list) {
        return Splitter.on(',')
                .omitEmptyStrings()
                .splitToStream(requireNonNullElse(list, ""))
                .map(Address::parse)
                .toList();
    }
}
