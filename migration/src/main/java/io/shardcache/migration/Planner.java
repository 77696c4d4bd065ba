package io.shardcache.migration;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Migration;
import io.shardcache.cluster.map.Order;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.RingChange;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.store.Store;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Asks every node of the new list how it stands, and each shard's server what it holds, and makes a plan of the answers. */
final class Planner {
    /** The least that an entry costs besides its key and value. What this misses is caught while copying. */
    private static final int OVERHEAD_IN_MEMORY_BYTES = 29;

    private static final int OVERHEAD_ON_DISK_BYTES = 162;

    private static final int VOTERS_TO_SURVIVE_A_CRASH = 3;

    private final MigrationContext context;
    private final ClusterMap map;
    private final NodeList to;
    private final long countUntil;
    private final Consumer<Plan> done;
    private final Map<Address, KeyCountPage> answers = new HashMap<>();
    private final Set<Address> unanswered = new HashSet<>();

    /** What cannot be counted in the time given is estimated. */
    Planner(MigrationContext context, ClusterMap map, NodeList to, Duration time, Consumer<Plan> done) {
        this.context = context;
        this.map = map;
        this.to = to;
        this.done = done;
        countUntil = context.now() + time.toNanos();
    }

    void start() {
        Map<Address, Long> cursors = new LinkedHashMap<>();
        to.addresses().forEach(node -> cursors.put(node, Store.SCAN_END));
        map.shards().stream()
                .map(ShardState::server)
                .filter(Objects::nonNull)
                .forEach(server -> cursors.put(server, Store.SCAN_START));
        unanswered.addAll(cursors.keySet());
        cursors.forEach(this::ask);
    }

    private void ask(Address node, long cursor) {
        context.ask(node, KeyCounter.request(map.nodes(), to, cursor), KeyCountPage::read, page -> {
            if (page != null) {
                answers.merge(node, page, KeyCountPage::followedBy);
            }
            if (page != null && !page.isLast() && context.now() < countUntil) {
                ask(node, page.nextCursor());
            } else if (unanswered.remove(node) && unanswered.isEmpty()) {
                done.accept(plan());
            }
        });
    }

    private Plan plan() {
        RingChange change = new RingChange(map.nodes().labels(), to.labels());
        List<Plan.Row> rows = Stream.concat(map.nodes().labels().stream(), to.labels().stream())
                .distinct()
                .map(label -> row(label, change))
                .toList();
        List<String> warnings = Stream.concat(
                        map.shards().stream()
                                .filter(shard -> countOf(shard) == null)
                                .map(shard ->
                                        "shard " + shard.label() + " does not answer, so its keys are not counted"),
                        risks().stream())
                .toList();
        boolean isEstimate = answers.values().stream().anyMatch(page -> !page.isLast());
        return new Plan(
                map.nodes(),
                to,
                rows,
                isEstimate,
                obstacles(),
                rows.stream().flatMap(this::shortages).toList(),
                warnings);
    }

    private Plan.Row row(String label, RingChange change) {
        Amount held = Amount.NONE;
        Amount leaving = Amount.NONE;
        Amount arriving = Amount.NONE;
        for (RingChange.Flow flow : change.flows()) {
            KeyCountPage count = countOf(requireNonNull(map.shardLabelled(flow.from())));
            Amount amount =
                    count == null ? Amount.NONE : count.estimateFor(to.labels().indexOf(flow.to()));
            if (flow.from().equals(label)) {
                held = held.plus(amount);
                leaving = flow.moves() ? leaving.plus(amount) : leaving;
            } else if (flow.to().equals(label)) {
                arriving = arriving.plus(amount);
            }
        }
        int newCopies = map.nodes().shardLabelled(label).isEmpty()
                ? 0
                : (int) replicasOf(label).stream().filter(this::isNew).count();
        return new Plan.Row(
                label,
                change.shareOf(flow -> flow.from().equals(label)),
                change.shareOf(flow -> flow.to().equals(label)),
                held,
                leaving,
                arriving,
                newCopies);
    }

    /** Warnings about shards that could not survive one crash after the migration. */
    private List<String> risks() {
        List<String> risks = new ArrayList<>();
        map.nodes().shards().stream()
                .filter(shard ->
                        shard.replicas().size() > 1 && replicasOf(shard.label()).size() == 1)
                .forEach(shard ->
                        risks.add("shard " + shard.label() + " would have only one copy, and not survive a crash"));
        Set<Address> running = new HashSet<>(context.map().view().others());
        running.add(context.me());
        to.addresses().forEach(running::remove);
        long spares = running.stream()
                .filter(node -> isNew(node) && !map.isRetired(node))
                .count();
        if (to.addresses().size() > to.shards().size() && to.addresses().size() + spares < VOTERS_TO_SURVIVE_A_CRASH) {
            risks.add("two nodes are no majority after one crash, so no shard could fail over; "
                    + (running.isEmpty()
                            ? "start a spare with --join"
                            : "keep a removed node running, as a spare with a vote"));
        }
        return risks;
    }

    private List<String> obstacles() {
        List<String> obstacles = new ArrayList<>();
        Migration running = map.running();
        String refusal = running == null ? Order.refusalOf(to, map) : "a migration is running, to " + running.to();
        if (refusal != null) {
            obstacles.add(refusal);
        }
        for (Address node : to.addresses().stream().filter(this::isNew).toList()) {
            KeyCountPage answer = answers.get(node);
            if (answer == null || answer.clusterId() != map.clusterId()) {
                obstacles.add(node
                        + (answer == null
                                ? " does not answer as a node of this cluster"
                                : " has not joined this cluster")
                        + "; start it with --join " + context.me());
            } else if (!answer.node().equals(node)) {
                obstacles.add(node + " goes by " + answer.node() + "; name it so");
            }
        }
        if (context.store().journal() != null) {
            map.shards().stream().flatMap(this::disksAtRisk).forEach(obstacles::add);
        }
        return obstacles;
    }

    /** A copy that is not in sync would leave at once and empty its disk, which may be the best that its shard has left. */
    private Stream<String> disksAtRisk(ShardState shard) {
        KeyCountPage count = countOf(shard);
        if (shard.primary() == null || (count != null && count.clusterId() == map.clusterId())) {
            return Stream.empty();
        }
        return shard.laggingCopiesMissingFrom(to)
                .map(node -> "shard " + shard.label() + " is down, and may need the disk of " + node
                        + "; see shardcache status");
    }

    /** A shard keeps the keys that leave until the switch. Its nodes need an eighth to spare, as a primary does. */
    private Stream<String> shortages(Plan.Row row) {
        Amount peak = row.held().plus(row.arriving());
        return replicasOf(row.label()).stream()
                .filter(node -> isNew(node)
                        || row.arriving().keys() > 0
                        || (replicasOf(row.label()).size() > 1 && row.newCopies() > 0))
                .map(answers::get)
                .filter(answer -> answer != null && answer.limitBytes() < bytesNeeded(peak, answer))
                .map(answer -> answer.node() + " has too little " + (answer.isOnDisk() ? "disk" : "memory")
                        + " for shard " + row.label() + ": it needs " + ((bytesNeeded(peak, answer) >> 20) + 1)
                        + " MiB, and has " + (answer.limitBytes() >> 20));
    }

    private static long bytesNeeded(Amount entries, KeyCountPage node) {
        return (entries.bytes()
                        + entries.keys() * (node.isOnDisk() ? OVERHEAD_ON_DISK_BYTES : OVERHEAD_IN_MEMORY_BYTES))
                / 7
                * 8;
    }

    private @Nullable KeyCountPage countOf(ShardState shard) {
        return shard.server() == null ? null : answers.get(shard.server());
    }

    private List<Address> replicasOf(String label) {
        return to.shardLabelled(label).map(Shard::replicas).orElse(List.of());
    }

    private boolean isNew(Address node) {
        return map.nodes().shardAt(node).isEmpty();
    }
}
