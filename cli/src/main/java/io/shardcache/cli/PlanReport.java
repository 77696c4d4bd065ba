package io.shardcache.cli;

import com.google.common.collect.Lists;
import io.shardcache.migration.Amount;
import io.shardcache.migration.Plan;
import io.shardcache.node.report.Formats;
import io.shardcache.protocol.text.Text;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;

/** A plan as a table for people, or as JSON for scripts. */
record PlanReport(Plan plan, boolean mayEvict) {
    private static final int JSON_VERSION = 1;

    List<String> lines() {
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("SHARD", "SHARE NOW", "SHARE AFTER", "HOLDS", "GIVES", "GETS", "NEW COPIES"));
        for (Plan.Row row : plan.rows()) {
            rows.add(List.of(
                    row.label(),
                    Formats.percent(row.shareBefore()),
                    Formats.percent(row.shareAfter()),
                    cell(row.held()),
                    cell(row.leaving()),
                    cell(row.arriving()),
                    row.newCopies() == 0 ? "-" : Integer.toString(row.newCopies())));
        }
        List<String> lines = new ArrayList<>(List.of("From " + plan.from(), "To   " + plan.to(), ""));
        lines.addAll(Formats.table(rows));
        lines.add("");
        String about = plan.isEstimate() ? "About " : "";
        lines.add(about + words(plan.moving()) + " would move.");
        if (plan.copied().keys() > 0) {
            lines.add(about + words(plan.copied()) + " would be copied to new replicas.");
        }
        plan.warnings().forEach(warning -> lines.add("Warning: " + warning + "."));
        plan.refusals(mayEvict).forEach(reason -> lines.add("It cannot begin: " + reason + "."));
        return Lists.transform(lines, Text::escape);
    }

    JsonObject json() {
        List<JsonObject> shards = plan.rows().stream()
                .map(row -> JsonObject.of(
                        "label",
                        row.label(),
                        "share_before",
                        row.shareBefore(),
                        "share_after",
                        row.shareAfter(),
                        "holds",
                        json(row.held()),
                        "gives",
                        json(row.leaving()),
                        "gets",
                        json(row.arriving()),
                        "new_copies",
                        row.newCopies()))
                .toList();
        return JsonObject.of(
                "version",
                JSON_VERSION,
                "from",
                plan.from().toString(),
                "to",
                plan.to().toString(),
                "estimate",
                plan.isEstimate(),
                "moves",
                json(plan.moving()),
                "copies",
                json(plan.copied()),
                "shards",
                new JsonArray(shards),
                "warnings",
                new JsonArray(plan.warnings()),
                "refusals",
                new JsonArray(plan.refusals(mayEvict)));
    }

    private static JsonObject json(Amount amount) {
        return JsonObject.of("keys", amount.keys(), "bytes", amount.bytes());
    }

    private static String cell(Amount amount) {
        return amount.keys() == 0 ? "-" : words(amount);
    }

    private static String words(Amount amount) {
        return Formats.keys(amount.keys()) + " (" + Formats.bytes(amount.bytes()) + ")";
    }
}
