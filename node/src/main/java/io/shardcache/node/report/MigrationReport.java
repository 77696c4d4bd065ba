package io.shardcache.node.report;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.text.Text;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** How the running or last migration stands, put together from all nodes' answers. */
public record MigrationReport(Survey survey) {
    private static final int JSON_VERSION = 1;

    /** Empty if there has been none. */
    public String id() {
        return survey.ofMap("migration_id");
    }

    public String state() {
        return id().isEmpty() ? "none" : survey.ofMap("migration_state");
    }

    public boolean isActive() {
        return survey.ofMap("migration_active").equals("1");
    }

    public String to() {
        return survey.ofMap("migration_to");
    }

    public String note() {
        return survey.ofMap("migration_note");
    }

    private String waitingFor() {
        return survey.ofMap("migration_waiting_for");
    }

    public long keysCopied() {
        return sum("migration_keys_copied");
    }

    public long keysToCopy() {
        return sum("migration_keys_to_copy");
    }

    public String copied() {
        return Formats.keys(keysCopied()) + " (" + Formats.bytes(sum("migration_bytes_copied")) + ")";
    }

    public List<String> troubles() {
        return values("migration_trouble")
                .filter(trouble -> !trouble.isEmpty())
                .distinct()
                .toList();
    }

    public String summary() {
        return switch (state()) {
            case "none" -> "There has been no migration.";
            case "done" -> "The last migration has ended. The node list is " + to() + ".";
            case "aborted" -> "The last migration, to " + to() + ", was aborted: " + note() + ".";
            case "rolling_back" -> "A migration to " + to() + " is rolling back: " + note() + ".";
            case "held" -> "A migration to " + to() + " has copied everything, and is held until it is ended.";
            default -> "A migration to " + to() + " is " + state() + ".";
        };
    }

    public List<String> lines() {
        List<String> lines = new ArrayList<>(List.of(summary()));
        if (isActive() && !state().equals("rolling_back")) {
            lines.add("Copied: " + copied() + " of about " + Formats.keys(keysToCopy()) + ".");
            if (rateLimit() > 0) {
                lines.add("Rate limit: " + Formats.bytes(rateLimit()) + " a second for each source.");
            }
            if (!note().isEmpty()) {
                lines.add("Last setback: " + note() + ".");
            }
        }
        if (!waitingFor().isEmpty()) {
            lines.add("Waiting for: " + waitingFor() + ".");
        }
        troubles().forEach(trouble -> lines.add("Trouble: " + trouble + "."));
        if (isActive() && survey.leader().isEmpty()) {
            lines.add("Trouble: the map has no majority.");
        }
        return Lists.transform(lines, Text::escape);
    }

    public JsonObject json() {
        return JsonObject.of(
                        "version",
                        JSON_VERSION,
                        "active",
                        isActive(),
                        "state",
                        state(),
                        "nodes",
                        survey.nodes().toString(),
                        "to",
                        Strings.emptyToNull(to()))
                .put("held", survey.ofMap("migration_held").equals("1"))
                .put("rate_limit", rateLimit())
                .put("keys_copied", keysCopied())
                .put("keys_to_copy", keysToCopy())
                .put("bytes_copied", sum("migration_bytes_copied"))
                .put("waiting_for", Strings.emptyToNull(waitingFor()))
                .put("note", Strings.emptyToNull(note()))
                .put("troubles", new JsonArray(troubles()));
    }

    private long rateLimit() {
        return numberIn(survey.ofMap("migration_rate_limit"));
    }

    private long sum(String name) {
        return values(name).mapToLong(MigrationReport::numberIn).sum();
    }

    private Stream<String> values(String name) {
        return survey.stats().keySet().stream()
                .filter(node -> survey.field(node, "migration_id").equals(id()))
                .map(node -> survey.field(node, name));
    }

    private static long numberIn(String text) {
        return requireNonNullElse(Longs.tryParse(text), 0L);
    }
}
