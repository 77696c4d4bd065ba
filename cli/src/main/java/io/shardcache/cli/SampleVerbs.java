package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;

import io.shardcache.engine.metrics.SlowRequests;
import io.shardcache.node.metrics.Samples;
import io.shardcache.node.report.Survey;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import java.io.IOException;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The verbs that show what the nodes have sampled of their requests. Their lines have tabs between fields. */
final class SampleVerbs {
    private static final io.shardcache.protocol.Command GET_SAMPLES =
            new io.shardcache.protocol.Command.Plain(Opcode.GET_SAMPLES);

    private SampleVerbs() {}

    static List<Verb> all() {
        return List.of(new SlowRequestsVerb(), new HotKeys());
    }

    /** Shows what the other nodes say when one fails. */
    abstract static class SampleVerb extends OperatorVerbs.OperatorVerb {
        @Option(names = "--limit", paramLabel = "N", description = "The most lines, up to 100. Default: 20.")
        private int limit = 20;

        abstract String heading();

        /** The most important line comes first. */
        abstract Stream<String> lines(Map<Address, Samples> nodes);

        @Override
        final int run(Operator operator) throws IOException {
            checkArgument(limit > 0 && limit <= 100, "--limit must be from 1 to 100");
            Survey survey = operator.survey();
            Map<Address, Samples> answers = new LinkedHashMap<>();
            Map<Address, String> failures = new LinkedHashMap<>(survey.failures());
            survey.answeredAt().forEach((node, address) -> {
                Reply reply = operator.call(address, GET_SAMPLES).join();
                if (reply instanceof Reply.Failure failure) {
                    failures.put(node, failure.reason());
                } else {
                    answers.put(node, Samples.parse(((Reply.Blob) reply).bytes()));
                }
            });
            if (!answers.isEmpty()) {
                terminal.print(heading());
                lines(answers).limit(limit).forEach(terminal::print);
            }
            failures.forEach((node, reason) -> terminal.complain(node + " is left out: " + reason));
            return failures.isEmpty() ? Exit.OK : Exit.FAILED;
        }
    }

    @Command(
            name = "slow-requests",
            description = "Show the slowest requests of the last five to ten minutes, from all nodes.")
    static final class SlowRequestsVerb extends SampleVerb {
        @Override
        String heading() {
            return "MS\tANSWERED AT\tNODE\tCLIENT\tDOOR\tCOMMAND\tKEY";
        }

        @Override
        Stream<String> lines(Map<Address, Samples> nodes) {
            return nodes.entrySet().stream()
                    .flatMap(node -> node.getValue().slow().stream().map(request -> Map.entry(node.getKey(), request)))
                    .sorted(Comparator.comparingLong(row -> -row.getValue().nanos()))
                    .map(row -> line(row.getKey(), row.getValue()));
        }

        private static String line(Address node, SlowRequests.Request request) {
            return String.format(
                    Locale.ROOT,
                    "%.1f\t%s\t%s\t%s\t%s\t%s\t%s",
                    (double) request.nanos() / 1e6,
                    request.answeredAt(),
                    node,
                    request.client(),
                    request.door(),
                    request.command(),
                    request.key());
        }
    }

    @Command(name = "hot-keys", description = "Estimate which keys have had the most requests lately, over all nodes.")
    static final class HotKeys extends SampleVerb {
        @Override
        String heading() {
            return "PER SECOND\tKEYSPACE\tKEY";
        }

        @Override
        Stream<String> lines(Map<Address, Samples> nodes) {
            Map<String, Double> rates = new TreeMap<>();
            nodes.values()
                    .forEach(node -> node.hot()
                            .forEach(hot -> rates.merge(
                                    hot.keyspace() + "\t" + hot.key(), hot.requestsPerSecond(), Double::sum)));
            return rates.entrySet().stream()
                    .sorted(Map.Entry.<String, Double>comparingByValue().reversed())
                    .map(row -> Math.round(row.getValue()) + "\t" + row.getKey());
        }
    }
}
