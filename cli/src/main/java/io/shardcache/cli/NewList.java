package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Splitter;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say what the node list is to become. */
final class NewList {
    @Option(names = "--to", paramLabel = "LIST", description = "The whole new node list.")
    private @Nullable String whole;

    @Option(
            names = "--add",
            paramLabel = "LABEL:HOST:PORT",
            description = "Add a shard, or replicas to the shard with this label. May be repeated.")
    private List<String> added = List.of();

    @Option(
            names = "--remove",
            paramLabel = "LABEL|HOST:PORT",
            description = "Remove a shard, or one replica. May be repeated.")
    private List<String> removed = List.of();

    /** Throws if the options make no sense whatever the list is. */
    void check() {
        checkArgument(
                (whole == null) != (added.isEmpty() && removed.isEmpty()), "give either --to, or --add and --remove");
        if (whole != null) {
            parse("--to", whole);
        }
        added.forEach(text -> parse("--add", text));
    }

    boolean isRelative() {
        return whole == null;
    }

    NodeList applyTo(NodeList current) {
        if (whole != null) {
            return parse("--to", whole);
        }
        Map<String, List<Address>> shards = new LinkedHashMap<>();
        current.shards().forEach(shard -> shards.put(shard.label(), new ArrayList<>(shard.replicas())));
        Splitter.on(',')
                .trimResults()
                .omitEmptyStrings()
                .split(String.join(",", removed))
                .forEach(name -> remove(name, current, shards));
        for (String text : added) {
            for (Shard shard : parse("--add", text).shards()) {
                shards.computeIfAbsent(shard.label(), label -> new ArrayList<>())
                        .addAll(shard.replicas());
            }
        }
        shards.forEach((label, replicas) -> checkArgument(
                !replicas.isEmpty(),
                "--remove: that leaves shard %s without a node; to remove the shard, name its label",
                label));
        return new NodeList(shards.entrySet().stream()
                .map(shard -> new Shard(shard.getKey(), shard.getValue()))
                .toList());
    }

    private static void remove(String name, NodeList current, Map<String, List<Address>> shards) {
        if (current.shardLabelled(name).isPresent()) {
            shards.remove(name);
            return;
        }
        Address node = Verb.named("--remove", () -> Address.parse(name));
        checkArgument(
                current.shardAt(node).isPresent(),
                "--remove: %s is not a label or an address in %s",
                Text.quote(name),
                current);
        shards.values().forEach(replicas -> replicas.remove(node));
    }

    private static NodeList parse(String option, String text) {
        return Verb.named(option, () -> NodeList.parse(text));
    }
}
