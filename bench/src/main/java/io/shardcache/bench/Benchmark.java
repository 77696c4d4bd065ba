package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkArgument;
import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Each run starts every server afresh. */
@CommandLine.Command(
        name = "benchmark",
        description = "Measure shardcache beside Redis and memcached: the server on one core, the load on another.",
        mixinStandardHelpOptions = true,
        showDefaultValues = true)
public final class Benchmark implements Callable<Integer> {
    private enum Case {
        SPEED,
        FIRST_SECONDS,
        DOORS,
        COSTS,
        METRICS,
        REPLICATED,
        REDIS,
        CLIENT,
        SEGMENTS,
        MEMORY,
        HITS,
        START,
        MIGRATION,
        BUSY_MIGRATION,
        LOG,
        LARGE_CLUSTER
    }

    @Parameters(paramLabel = "CASE", description = "Of: ${COMPLETION-CANDIDATES}")
    private List<Case> cases = List.copyOf(EnumSet.range(Case.SPEED, Case.START));

    @Option(names = "--runs", description = "Runs of each case")
    private int runs = 5;

    @Option(names = "--warm-up", paramLabel = "SECONDS", description = "The longest wait for a JVM to compile its code")
    private int maxWarmUpSeconds = 60;

    @Option(names = "--seconds", description = "Length of each measurement")
    private int seconds = 2;

    @Option(names = "--chart", paramLabel = "FILE", description = "Draw the ratios as SVG")
    private @Nullable Path chart;

    private final Scores scores = new Scores();
    private final Results results = new Results();

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Benchmark())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    System.err.println("benchmark: " + failure);
                    return 1;
                })
                .execute(arguments));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        checkArgument(runs > 0 && seconds > 0, "--runs and --seconds must be positive");
        Race race = new Race(Duration.ofSeconds(maxWarmUpSeconds), Duration.ofSeconds(seconds));
        for (int run = 0; run < runs; run++) {
            for (Case chosen : cases) {
                runOnCores(
                        EnumSet.of(Case.MIGRATION, Case.BUSY_MIGRATION, Case.LARGE_CLUSTER)
                                        .contains(chosen)
                                ? Server.ALL_CORES
                                : "1");
                run(chosen, race);
            }
        }
        System.out.writeBytes((scores.table() + results.table()).getBytes(UTF_8));
        System.out.flush();
        if (chart != null) {
            Files.writeString(chart, Chart.svg(scores.ratios()));
        }
        return 0;
    }

    private void run(Case chosen, Race race) throws IOException, InterruptedException {
        PeerCases peers = new PeerCases(scores, race);
        switch (chosen) {
            case SPEED -> peers.speed();
            case FIRST_SECONDS -> peers.firstSeconds();
            case DOORS -> peers.doors();
            case COSTS -> new CostCases(scores, race).costs();
            case METRICS -> new CostCases(scores, race).metrics();
            case REPLICATED -> Pair.compare(scores, race);
            case REDIS -> new RedisBenchmarkCase(scores, race).run();
            case CLIENT -> new ClientCase(scores, race).run();
            case SEGMENTS -> new SegmentCase(scores, race).run();
            case MEMORY -> peers.memory();
            case HITS -> peers.hitRate();
            case START -> peers.start();
            case BUSY_MIGRATION -> new MigrationCase(results, race).underLoad();
            case LARGE_CLUSTER -> new LargeClusterCase(results, race).run();
            case LOG, MIGRATION -> {
                for (Server server : List.of(Server.SHARDCACHE, Server.REDIS)) {
                    if (chosen == Case.LOG) {
                        new LogCase(results, race).run(server);
                    } else {
                        new MigrationCase(results, race).run(server);
                    }
                }
            }
        }
    }

    /** This process makes the load. A thread that ends meanwhile makes taskset fail, so it gets a few tries. */
    private static void runOnCores(String cores) throws IOException, InterruptedException {
        ProcessBuilder taskset = new ProcessBuilder(
                        "taskset",
                        "-a",
                        "-p",
                        "-c",
                        cores,
                        Long.toString(ProcessHandle.current().pid()))
                .redirectOutput(ProcessBuilder.Redirect.DISCARD);
        for (int attempt = 0; taskset.start().waitFor() != 0; attempt++) {
            checkState(attempt < 5, "cannot run on the cores %s", cores);
        }
    }
}
