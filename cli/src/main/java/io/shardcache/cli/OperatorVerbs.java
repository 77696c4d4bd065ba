package io.shardcache.cli;

import static io.shardcache.protocol.Command.AdminOrder.ACCEPT_DATA_LOSS;

import com.google.common.collect.Iterables;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.node.report.StatusReport;
import io.shardcache.node.report.Survey;
import io.shardcache.protocol.Command.AdminOrder;
import io.shardcache.protocol.Features;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Role;
import io.shardcache.protocol.frame.Secret;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.ring.Shard;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The verbs that show and steer a cluster. */
final class OperatorVerbs {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private OperatorVerbs() {}

    static List<Verb> all() {
        return List.of(new Status(), new Failover(), new Recover(), new Forget());
    }

    abstract static class OperatorVerb extends Verb {
        abstract int run(Operator operator) throws IOException;

        @Override
        final int run() throws IOException {
            try (Operator operator = new Operator(nodes(), Secret.of(secretText(Role.ADMIN)), tls(), timeout())) {
                return run(operator);
            }
        }

        int unfinished(String what) {
            terminal.complain(what + " has not finished in " + PATIENCE.toSeconds() + " s; see shardcache status");
            return Exit.UNKNOWN;
        }
    }

    @Command(name = "status", description = "Show the members, their roles and the map. Exits 1 unless all is well.")
    static final class Status extends OperatorVerb {
        @Option(names = "--json", description = "Print one JSON object.")
        private boolean json;

        @Option(names = "--members", description = "Print only each node's label, address and role, with tabs between.")
        private boolean members;

        @Override
        int run(Operator operator) throws IOException {
            StatusReport report = new StatusReport(operator.survey());
            (json ? List.of(report.json().encodePrettily()) : members ? report.members() : report.lines())
                    .forEach(terminal::print);
            return Exit.of(report.isHealthy());
        }
    }

    @Command(name = "failover", description = "Hand a shard's primary role to a backup, and wait until it serves.")
    static final class Failover extends OperatorVerb {
        @Parameters(paramLabel = "LABEL", description = "The shard.")
        private String label = "";

        @Option(
                names = "--accept-data-loss",
                description =
                        "Restart the shard from the best disk that answers, or with no keys if none has any. First make sure that every in-sync copy has stopped: one that is only cut off would go on serving.")
        private boolean acceptsLoss;

        @Override
        int run(Operator operator) throws IOException {
            Survey before = operator.survey();
            Shard shard = before.withAllCopies(label)
                    .orElseThrow(() -> new IllegalArgumentException("no shard is labelled " + Text.quote(label)
                            + "; there are " + before.nodes().labels()));
            Address old = Iterables.getFirst(before.inSync(shard), null);
            Address asked = acceptsLoss ? judgeOfDisks(before, shard) : old;
            if (shard.replicas().size() == 1 || asked == null) {
                throw new IOException("shard " + label + " has no backup");
            }
            if (acceptsLoss) {
                acceptLoss(operator, asked, shard);
            } else {
                operator.order(asked, new AdminOrder(Opcode.FAILOVER, ""));
            }
            Survey after = operator.surveyUntil(
                    now -> now.inSync(shard).stream()
                            .limit(1)
                            .anyMatch(primary -> (acceptsLoss || !primary.equals(old)) && now.isReady(primary)),
                    PATIENCE);
            if (after == null) {
                return unfinished("the failover");
            }
            terminal.print(
                    "The primary of " + label + " is now " + after.inSync(shard).get(0) + ".");
            return Exit.OK;
        }

        /** The others take a while to notice that a copy has died, so a refusal is final only if one serves. */
        private static void acceptLoss(Operator operator, Address asked, Shard shard) throws IOException {
            for (long start = System.nanoTime(); ; ) {
                try {
                    operator.order(asked, new AdminOrder(Opcode.FAILOVER, ACCEPT_DATA_LOSS));
                    return;
                } catch (Operator.InDoubtException e) {
                    throw e;
                } catch (IOException refusal) {
                    Survey now = operator.survey();
                    if (now.inSync(shard).stream().anyMatch(now::isReady)
                            || System.nanoTime() - start > PATIENCE.dividedBy(2).toNanos()) {
                        throw refusal;
                    }
                    Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
                }
            }
        }

        /** A node of the first release would look at no disk but its own. */
        private Address judgeOfDisks(Survey survey, Shard shard) throws IOException {
            return shard.replicas().stream()
                    .filter(survey.stats()::containsKey)
                    .max(Comparator.comparing(node -> survey.featuresOf(node).has(Features.Feature.BEST_DISK)))
                    .orElseThrow(() -> new IOException("no node of shard " + label + " answers"));
        }
    }

    @Command(
            name = "recover",
            description = "Rebuild the map on the survivors, when half of its voters or more are gone for good.")
    static final class Recover extends OperatorVerb {
        @Option(
                names = "--lost",
                required = true,
                split = ",",
                paramLabel = "HOST:PORT",
                description =
                        "Exactly the voters that are gone. None of them may ever start again with its old data directory.")
        private List<String> lost = List.of();

        @Override
        int run(Operator operator) throws IOException {
            lost.forEach(Address::parse);
            Survey before = operator.survey();
            operator.order(before.bestInformed(), new AdminOrder(Opcode.RECOVER, String.join(",", lost)));
            Survey after = operator.surveyUntil(
                    now -> now.leader().isPresent() && !now.ofMap("map_epoch").equals(before.ofMap("map_epoch")),
                    PATIENCE);
            if (after == null) {
                return unfinished("the recovery");
            }
            terminal.print("The map has a majority again.");
            return Exit.OK;
        }
    }

    @Command(
            name = "forget",
            description = "Take the vote of a spare that is gone for good, so that the map no longer counts on it.")
    static final class Forget extends OperatorVerb {
        @Parameters(paramLabel = "HOST:PORT", description = "The spare.")
        private String spare = "";

        @Override
        int run(Operator operator) throws IOException {
            Address address = Address.parse(spare);
            Survey before = operator.survey();
            Address leader = Address.parse(before.leader()
                    .orElseThrow(() -> new IOException(
                            before.hasMap()
                                    ? "the map has no majority; see shardcache recover"
                                    : "this node runs alone")));
            operator.order(
                    before.answeredAt().getOrDefault(leader, leader),
                    new AdminOrder(Opcode.FORGET, address.toString()));
            if (operator.surveyUntil(now -> !now.voters().contains(address), PATIENCE) == null) {
                return unfinished("the change of voters");
            }
            terminal.print(address + " no longer votes.");
            return Exit.OK;
        }
    }
}
