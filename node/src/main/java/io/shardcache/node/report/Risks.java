package io.shardcache.node.report;

import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import java.util.ArrayList;
import java.util.List;

/** What a survey shows that an operator must act on, although every node may be ready. */
record Risks(Survey survey) {
    /** Why one more crash would stop a shard that has several copies. */
    List<String> warnings() {
        List<Shard> replicated = survey.nodes().shards().stream()
                .filter(shard -> shard.replicas().size() > 1)
                .toList();
        List<String> warnings = new ArrayList<>();
        List<Address> voters = survey.voters();
        long running = voters.stream().filter(survey.stats()::containsKey).count();
        if (!replicated.isEmpty() && survey.leader().isPresent() && running <= voters.size() / 2 + 1) {
            warnings.add(running + " of the map's " + voters.size()
                    + " voters are running, so after one crash no shard could fail over; "
                    + (running < voters.size()
                            ? "restart the others, or start a spare with --join"
                            : "start a spare with --join"));
        }
        voters.stream()
                .filter(node -> !survey.stats().containsKey(node)
                        && survey.shardOf(node).isEmpty())
                .forEach(node -> warnings.add("the spare " + node
                        + " is down and has a vote; if it is gone for good, run shardcache forget " + node));
        for (Shard shard : replicated) {
            if (survey.inSync(shard).stream().filter(survey::isReady).count() == 1) {
                warnings.add("shard " + shard.label() + " has only one copy that is in sync and ready");
            }
        }
        return warnings;
    }

    /** For each shard that cannot tell by itself which disk to go on from: why, and what each disk holds. */
    List<String> waitingShards() {
        List<String> lines = new ArrayList<>();
        for (String label : survey.nodes().labels()) {
            List<Address> copies = survey.withAllCopies(label).orElseThrow().replicas();
            copies.stream()
                    .map(node -> survey.field(node, "waiting_because"))
                    .filter(reason -> !reason.isEmpty())
                    .findFirst()
                    .ifPresent(reason -> {
                        lines.add("Shard " + label + " is WAITING, since " + reason + ".");
                        copies.forEach(node -> lines.add("  " + node + " " + describeDisk(node) + "."));
                        lines.add("  Bring the missing disk back, or go on from the best one with: shardcache failover "
                                + label + " --accept-data-loss");
                    });
        }
        return lines;
    }

    private String describeDisk(Address node) {
        String holds = survey.field(node, "disk_holds");
        return !holds.isEmpty()
                ? "holds " + holds
                : survey.stats().containsKey(node) ? "does not say what it holds" : "does not answer";
    }
}
