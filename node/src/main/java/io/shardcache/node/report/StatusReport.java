package io.shardcache.node.report;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Strings;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A survey as a table for people, or as JSON for scripts. */
public final class StatusReport {
    private static final int JSON_VERSION = 1;

    private final Survey survey;
    private final Risks risks;

    public StatusReport(Survey survey) {
        this.survey = survey;
        risks = new Risks(survey);
    }

    /** Every node of every shard is ready, and a failover would be possible. */
    public boolean isHealthy() {
        return survey.nodes().addresses().stream().allMatch(survey::isReady)
                && (!survey.hasMap() || survey.leader().isPresent());
    }

    public JsonObject json() {
        JsonArray shards = new JsonArray();
        for (Shard shard : survey.nodes().shards()) {
            List<String> inSync = Lists.transform(survey.inSync(shard), Address::toString);
            shards.add(JsonObject.of(
                    "label",
                    shard.label(),
                    "primary",
                    Iterables.getFirst(inSync, null),
                    "in_sync",
                    new JsonArray(inSync),
                    "replicas",
                    new JsonArray(Lists.transform(shard.replicas(), Address::toString))));
        }
        JsonArray members = new JsonArray();
        survey.knownAddresses()
                .forEach(node -> members.add(JsonObject.of(
                                "address", node.toString(),
                                "shard", survey.shardOf(node).map(Shard::label).orElse(null),
                                "role", roleOf(node),
                                "ready", survey.isReady(node),
                                "voter", survey.voters().contains(node),
                                "lag_bytes", number(node, "lag_bytes"),
                                "keys", number(node, "cached_items"),
                                "memory_bytes", number(node, "cache_size"),
                                "max_memory_bytes", number(node, "max_memory"),
                                "error", survey.failures().get(node))
                        .put("waiting_because", Strings.emptyToNull(survey.field(node, "waiting_because")))
                        .put("disk_holds", Strings.emptyToNull(survey.field(node, "disk_holds")))));
        JsonObject map = JsonObject.of(
                "epoch", Longs.tryParse(survey.ofMap("map_epoch")),
                "majority", survey.leader().isPresent(),
                "leader", survey.leader().orElse(null));
        return JsonObject.of(
                "version",
                JSON_VERSION,
                "healthy",
                isHealthy(),
                "map",
                survey.hasMap() ? map : null,
                "shards",
                shards,
                "members",
                members,
                "warnings",
                new JsonArray(risks.warnings()));
    }

    /** A spare's label is empty. */
    public List<String> members() {
        return survey.knownAddresses().stream()
                .map(node -> survey.shardOf(node).map(Shard::label).orElse("") + "\t" + node + "\t" + roleOf(node))
                .toList();
    }

    public List<String> lines() {
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("SHARD", "NODE", "ROLE", "IN SYNC", "LAG", "KEYS", "MEMORY", "MAP"));
        for (Address node : survey.knownAddresses()) {
            Shard shard = survey.shardOf(node).orElse(null);
            boolean isUp = survey.stats().containsKey(node);
            rows.add(List.of(
                    shard == null ? "-" : shard.label(),
                    node.toString(),
                    roleOf(node) + (isUp && !survey.isReady(node) ? " (not ready)" : ""),
                    shard == null ? "-" : survey.inSync(shard).contains(node) ? "yes" : "no",
                    isUp && shard != null && shard.replicas().size() > 1 ? bytes(node, "lag_bytes") : "-",
                    isUp ? survey.field(node, "cached_items") : "-",
                    isUp ? bytes(node, "cache_size") + " of " + bytes(node, "max_memory") : "-",
                    survey.leader().equals(Optional.of(node.toString()))
                            ? "leader"
                            : survey.voters().contains(node) ? "voter" : "-"));
        }
        List<String> lines = new ArrayList<>(Formats.table(rows));
        lines.add("");
        survey.failures().values().forEach(reason -> lines.add(Text.escape(reason)));
        if (survey.hasMap()) {
            lines.add("The map is at epoch " + survey.ofMap("map_epoch")
                    + (survey.leader().isPresent()
                            ? " and has a majority."
                            : " and has NO MAJORITY: no shard can fail over."));
        } else {
            lines.add("This node runs alone.");
        }
        risks.waitingShards().forEach(line -> lines.add(Text.escape(line)));
        risks.warnings().forEach(warning -> lines.add("Warning: " + Text.escape(warning) + "."));
        MigrationReport migration = new MigrationReport(survey);
        if (migration.isActive()) {
            lines.add(Text.escape(migration.summary()));
        }
        return lines;
    }

    private String roleOf(Address node) {
        return survey.stats().containsKey(node) ? Text.escape(survey.field(node, "role")) : "down";
    }

    private @Nullable Long number(Address node, String name) {
        return Longs.tryParse(survey.field(node, name));
    }

    private String bytes(Address node, String name) {
        return Formats.bytes(requireNonNullElse(number(node, name), 0L));
    }
}
