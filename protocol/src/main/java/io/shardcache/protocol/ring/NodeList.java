package io.shardcache.protocol.ring;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;

import com.google.common.base.Splitter;
import com.google.common.hash.Hashing;
import io.shardcache.protocol.text.Text;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** A cluster's shards, written {@code label:host:port,label:host:port;host:port}. */
public record NodeList(List<Shard> shards) {
    private static final Pattern LONE_ADDRESS = Pattern.compile("([^:,;]+|\\[[^\\]]+]):[0-9]+");

    private static final Splitter SEEDS = Splitter.on(',').trimResults().omitEmptyStrings();
    private static final String SINGLE_LABEL = "node";

    public NodeList {
        shards = List.copyOf(shards);
        checkArgument(!shards.isEmpty(), "the node list is empty");
        Set<String> labels = new HashSet<>();
        Set<Address> addresses = new HashSet<>();
        for (Shard shard : shards) {
            checkArgument(labels.add(shard.label()), "the label %s is given twice", Text.quote(shard.label()));
            for (Address address : shard.replicas()) {
                checkArgument(addresses.add(address), "the address %s is given twice", address);
            }
        }
    }

    /**
     * Reads a node list.
     *
     * @throws IllegalArgumentException with a message that names the entry at fault
     */
    public static NodeList parse(String text) {
        return new NodeList(Splitter.on(',')
                .trimResults()
                .omitEmptyStrings()
                .splitToStream(text)
                .map(NodeList::parseShard)
                .toList());
    }

    /** As {@link #parse}, but a lone {@code host:port} will do too, as the list of a cluster of one. */
    public static NodeList parseOrSingle(String text) {
        return LONE_ADDRESS.matcher(text.strip()).matches() ? single(Address.parse(text)) : parse(text);
    }

    /** As {@link #parse}, but addresses without labels will do too. Any node takes any key, so they pass for one shard's replicas. */
    public static NodeList parseForClient(String text) {
        return isSeedList(text) ? new NodeList(List.of(new Shard(SINGLE_LABEL, parseAddresses(text)))) : parse(text);
    }

    /** Whether it is one {@code host:port} or several, without labels. */
    public static boolean isSeedList(String text) {
        List<String> entries = SEEDS.splitToList(text);
        return !entries.isEmpty() && entries.stream().allMatch(LONE_ADDRESS.asMatchPredicate());
    }

    /** Reads addresses with commas between. */
    public static List<Address> parseAddresses(String text) {
        List<Address> addresses =
                SEEDS.splitToStream(text).map(Address::parse).distinct().toList();
        checkArgument(!addresses.isEmpty(), "no address is given");
        return addresses;
    }

    /** The list of a cluster that has one node. */
    public static NodeList single(Address address) {
        return new NodeList(List.of(new Shard(SINGLE_LABEL, List.of(address))));
    }

    private static Shard parseShard(String entry) {
        int colon = entry.indexOf(':');
        String label = entry.substring(0, Math.max(colon, 0)).strip();
        if (label.isEmpty()
                || LONE_ADDRESS.matcher(entry).matches()
                || label.chars().anyMatch(c -> c == ';' || Character.isISOControl(c))) {
            throw new IllegalArgumentException(Text.quote(entry) + " is not LABEL:HOST:PORT");
        }
        List<Address> replicas = Splitter.on(';')
                .splitToStream(entry.substring(colon + 1))
                .map(Address::parse)
                .toList();
        checkArgument(replicas.stream().allMatch(address -> address.port() != 0), "%s has port 0", Text.quote(entry));
        return new Shard(label, replicas);
    }

    /** Whether both give each label the same nodes, in whatever order. */
    public boolean isSameAs(NodeList other) {
        return nodesByLabel().equals(other.nodesByLabel());
    }

    private Map<String, Set<Address>> nodesByLabel() {
        return shards.stream().collect(toMap(Shard::label, shard -> Set.copyOf(shard.replicas())));
    }

    public List<String> labels() {
        return shards.stream().map(Shard::label).toList();
    }

    /** In the order of the labels. */
    public NodeList sorted() {
        return new NodeList(
                shards.stream().sorted(Comparator.comparing(Shard::label)).toList());
    }

    /** The identity of a cluster that is first started with this list. It keeps that through every migration. */
    public long clusterId() {
        return Hashing.sha256().hashString(sorted().toString(), UTF_8).asLong();
    }

    public List<Address> addresses() {
        return shards.stream().flatMap(shard -> shard.replicas().stream()).toList();
    }

    public Optional<Shard> shardLabelled(String label) {
        return shards.stream().filter(shard -> shard.label().equals(label)).findFirst();
    }

    public Optional<Shard> shardAt(Address address) {
        return shards.stream()
                .filter(shard -> shard.replicas().contains(address))
                .findFirst();
    }

    @Override
    public String toString() {
        return shards.stream().map(Shard::toString).collect(joining(","));
    }
}
