package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.collect.ImmutableMap;
import com.google.common.io.MoreFiles;
import com.google.common.util.concurrent.MoreExecutors;
import io.shardcache.client.ServerDialect;
import io.shardcache.client.ShardcacheClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The soak's command. */
@CommandLine.Command(
        name = "soak",
        description =
                "Run five nodes with a secret under load through every door, with kills, freezes, restarts and migrations.",
        mixinStandardHelpOptions = true,
        showDefaultValues = true)
public final class Soak implements Callable<Integer> {
    private static final int MAX_FAULTS_SHOWN = 100;
    private static final Duration CALM = Duration.ofSeconds(3);
    private static final int SAMPLES = 30;
    private static final int COMPETITORS = 3;

    @Option(names = "--storage", description = "mem or log")
    private String storage = "mem";

    @Option(names = "--minutes", description = "How long")
    private int minutes = 30;

    @Option(names = "--port", description = "The first of 25 ports on loopback")
    private int port = 22_600;

    @Option(names = "--seed", description = "Chooses the faults")
    private long seed = new SplittableRandom().nextInt(1_000_000);

    private final AtomicInteger faultsFound = new AtomicInteger();
    private final long began = System.nanoTime();

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Soak()).execute(arguments));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        Path directory = Files.createTempDirectory("shardcache-soak");
        report("Seed " + seed + "; the nodes' logs are in " + directory);
        try (Nodes nodes = new Nodes(directory, port, storage)) {
            for (int node = 0; node < Nodes.COUNT; node++) {
                nodes.launch(node);
            }
            nodes.awaitWhole();
            soak(nodes, new SplittableRandom(seed));
            nodes.errors().forEach(this::fault);
        }
        if (faultsFound.get() == 0) {
            MoreFiles.deleteRecursively(directory);
        }
        report(faultsFound.get() == 0 ? "Clean." : faultsFound + " faults were found.");
        return faultsFound.get() == 0 ? 0 : 1;
    }

    private void soak(Nodes nodes, SplittableRandom random) throws IOException, InterruptedException {
        List<Writer> writers = writers(nodes, random);
        Map<Contest, Supplier<SharedKeys>> contests = ImmutableMap.of(
                new Contest("redis", this::fault),
                () -> redis(nodes),
                new Contest("memcached", this::fault),
                () -> memcached(nodes));
        ScheduledExecutorService threads =
                Executors.newScheduledThreadPool(writers.size() + contests.size() * COMPETITORS + 1);
        List<Footprint> footprints = Faults.LONG_LIVED.stream()
                .map(node -> new Footprint(nodes, node))
                .toList();
        Faults faults = new Faults(nodes, random.split());
        try (ShardcacheClient client =
                ClientRegister.of(nodes.list(true), ServerDialect.DETECT).client()) {
            writers.forEach(threads::execute);
            contests.forEach((contest, door) -> Stream.generate(door)
                    .limit(COMPETITORS)
                    .forEach(keys -> threads.execute(() -> contest.compete(keys))));
            ScheduledFuture<?> churn =
                    threads.scheduleWithFixedDelay(new Churn(client, random.split())::step, 0, 20, MILLISECONDS);
            long length = MINUTES.toNanos(minutes);
            for (long start = System.nanoTime(), samples = 0; System.nanoTime() - start < length; ) {
                Thread.sleep(CALM.toMillis());
                // Always with one shard, or the samples would differ by the keys and the backlog that a node holds.
                if (System.nanoTime() - start >= samples * length / SAMPLES && nodes.hasOneShard()) {
                    samples++;
                    for (Footprint footprint : footprints) {
                        footprint.sample();
                    }
                }
                faults.inflictOne(this::report);
            }
            checkState(churn.cancel(false), "the churn has failed");
        } finally {
            writers.forEach(Writer::stop);
            contests.keySet().forEach(Contest::stop);
            MoreExecutors.shutdownAndAwaitTermination(threads, 1, MINUTES);
        }

        report("Done: " + faults.done);
        for (Writer writer : writers) {
            writer.audit();
            report(writer.toString());
        }
        for (Contest contest : contests.keySet()) {
            contest.audit();
            report(contest.toString());
        }
        footprints.forEach(footprint -> footprint.judge(this::report, this::fault));
    }

    private List<Writer> writers(Nodes nodes, SplittableRandom random) {

        List<Writer> writers = new ArrayList<>();
        ImmutableMap.of(
                        "native",
                        ClientRegister.of(nodes.list(true), ServerDialect.NATIVE),
                        "stock",
                        ClientRegister.of(nodes.list(true), ServerDialect.V2),
                        "http",
                        new HttpRegister(() -> nodes.httpPort(anyNode())),
                        "juno",
                        new JunoRegister(() -> nodes.junoPort(anyNode())),
                        "redis",
                        redis(nodes),
                        "memcached",
                        memcached(nodes))
                .forEach((name, register) -> writers.add(new Writer(name, register, random.split(), this::fault)));
        return writers;
    }

    private static RedisRegister redis(Nodes nodes) {
        return new RedisRegister(() -> nodes.redisPort(anyNode()));
    }

    private static MemcachedRegister memcached(Nodes nodes) {
        return new MemcachedRegister(() -> nodes.memcachedPort(anyNode()));
    }

    private static int anyNode() {
        return ThreadLocalRandom.current().nextInt(Nodes.COUNT);
    }

    private void fault(String line) {
        if (faultsFound.incrementAndGet() <= MAX_FAULTS_SHOWN) {
            report("FAULT: " + line);
        }
    }

    private void report(String line) {
        System.out.printf(Locale.ROOT, "%5d s  %s%n", NANOSECONDS.toSeconds(System.nanoTime() - began), line);
    }
}
