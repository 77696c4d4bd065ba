package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkArgument;
import static com.google.common.base.Preconditions.checkState;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Each run starts every server afresh and in turn, so that a slow spell of the machine hits them alike. */
@CommandLine.Command(
        name = "benchmark",
        description = "Measure shardcache beside Redis and memcached: the server on one core, the load on another.",
        mixinStandardHelpOptions = true,
        showDefaultValues = true)
public final class Benchmark implements Callable<Integer> {
    private static final int FEW_ENTRIES = 1_000_000;
    private static final int MANY_ENTRIES = 3_000_000;

    private enum Case {
        THROUGHPUT,
        REPLICATED,
        MEMORY,
        MIGRATION,
        LOG
    }

    @Parameters(paramLabel = "CASE", description = "Of: ${COMPLETION-CANDIDATES}")
    private List<Case> cases = List.of(Case.values());

    @Option(names = "--runs", description = "Runs of each case")
    private int runs = 3;

    @Option(names = "--warm-up", paramLabel = "SECONDS", description = "Load before each measurement")
    private int warmUpSeconds = 8;

    @Option(names = "--seconds", description = "Length of each measurement")
    private int seconds = 5;

    @Option(names = "--loadgen", paramLabel = "PROGRAM", description = "Another load generator with the same flags")
    private @Nullable Path external;

    private final Results results = new Results();

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Benchmark())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    System.err.println("benchmark: " + failure.getMessage());
                    return 1;
                })
                .execute(arguments));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        checkArgument(runs > 0 && seconds > 0, "--runs and --seconds must be positive");
        Load load = new Load(external, warmUpSeconds, seconds);
        for (int run = 0; run < runs; run++) {
            for (Case chosen : cases) {
                for (Server server : Server.values()) {
                    switch (chosen) {
                        case THROUGHPUT -> throughput(server, load);
                        case REPLICATED -> replicated(server);
                        case MEMORY -> memory(server, load);
                        case LOG -> new LogCase(results, load).run(server);
                        case MIGRATION -> new MigrationCase(results, warmUpSeconds).run(server);
                    }
                }
            }
        }
        System.out.print(results.table());
        return 0;
    }

    private void throughput(Server server, Load load) throws IOException, InterruptedException {
        try (ServerProcess process = server.start()) {
            for (int depth : new int[] {32, 1}) {
                results.add(
                        "requests a second, depth " + depth,
                        server,
                        load.operationsPerSecond(server.protocol, process.port, depth));
            }
        }
    }

    private void replicated(Server server) throws IOException, InterruptedException {
        if (server == Server.MEMCACHED) {
            return;
        }
        try (Pair pair = Pair.start(server)) {
            String before = pair.state(server);
            // Two JVMs compile their code on the one core.
            double rate = new Load(external, 2 * warmUpSeconds, seconds)
                    .operationsPerSecond(server.protocol, pair.primaryPort(), 32);
            checkState(pair.state(server).equals(before), "the replica fell out of sync");
            results.add("two copies: requests a second, depth 32", server, rate);
        }
    }

    private void memory(Server server, Load load) throws IOException, InterruptedException {
        try (ServerProcess process = server.start()) {
            load.store(server.protocol, process.port, FEW_ENTRIES);
            long before = process.residentBytes();
            load.store(server.protocol, process.port, MANY_ENTRIES);
            results.add(
                    "bytes for each added entry",
                    server,
                    (double) (process.residentBytes() - before) / (MANY_ENTRIES - FEW_ENTRIES));
        }
    }
}
