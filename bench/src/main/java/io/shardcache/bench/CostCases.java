package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.bench.load.Endpoint;
import io.shardcache.bench.load.Protocol;
import io.shardcache.bench.load.Traffic;
import io.shardcache.bench.load.Workload;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.Proxy;
import java.net.URI;
import java.net.URL;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;

/** What a feature or a harder load costs, against a node with the usual settings and load. */
record CostCases(Scores scores, Race race) {
    private static final String SECRET = "benchmark";
    private static final int SCRAPE_SECONDS = 5;

    void costs() throws IOException, InterruptedException {
        try (ServerProcess plain = Server.SHARDCACHE.start()) {
            Race.Rival usual = plain.traffic(Workload.USUAL)::closedLoop;
            race.warm(usual);
            try (ServerProcess signing = start(" --secret " + SECRET)) {
                compare(Target.SIGNED, signing.traffic(Workload.USUAL, SECRET, false)::closedLoop, usual);
            }
            try (ServerProcess large = start("")) {
                compare(
                        Target.MANY_KEYS,
                        large.traffic(Workload.USUAL.withKeys(10 * Workload.USUAL.keys()))::closedLoop,
                        usual);
            }
            evicting(usual);
            forwarding(usual);
        }
    }

    /** Both nodes are started for it, since the code that a JVM happens to compile varies by as much as is measured here. */
    void metrics() throws IOException, InterruptedException {
        int httpPort = ServerProcess.freePort();
        URL metrics = URI.create("http://127.0.0.1:" + httpPort + "/__shardcache__/metrics")
                .toURL();
        ScheduledExecutorService prometheus = Executors.newSingleThreadScheduledExecutor();
        try (ServerProcess plain = start("");
                ServerProcess watched = start(" --http 127.0.0.1:" + httpPort)) {
            Race.Rival usual = plain.traffic(Workload.USUAL)::closedLoop;
            Race.Rival measured = watched.traffic(Workload.USUAL)::closedLoop;
            scrape(metrics);
            race.warm(usual);
            ScheduledFuture<?> scraping =
                    prometheus.scheduleAtFixedRate(() -> scrape(metrics), 0, SCRAPE_SECONDS, SECONDS);
            compare(
                    Target.METRICS,
                    measured,
                    usual,
                    new Race(race.maxWarmUp(), race.length().multipliedBy(3)));
            checkState(!scraping.isDone() && scrape(metrics).contains("command=\"get\""), "no latencies were scraped");
        } finally {
            prometheus.shutdownNow();
        }
    }

    /** About as many keys fit as there usually are, and twice as many are used. */
    private void evicting(Race.Rival usual) throws IOException, InterruptedException {
        try (ServerProcess full = start(" --max-memory 16m")) {
            Traffic traffic = full.traffic(Workload.USUAL.withKeys(2 * Workload.USUAL.keys()), null, true);
            compare(Target.EVICTING, traffic::closedLoop, usual);
            Map<String, String> stats = full.stats();
            double evicting = Double.parseDouble(stats.getOrDefault("evictions", "0"))
                    / Double.parseDouble(stats.getOrDefault("sets", "0"));
            checkState(evicting > 0.2, "only %s of the SETs evicted", evicting);
        }
    }

    /** A spare owns nothing, so it forwards every key. It shares the owner's core. */
    private void forwarding(Race.Rival usual) throws IOException, InterruptedException {
        int port = ServerProcess.freePort();
        try (ServerProcess owner = Server.SHARDCACHE.start(port, " --nodes a:127.0.0.1:" + port);
                ServerProcess spare = start(" --join 127.0.0.1:" + port)) {
            Growth.waitFor("the spare to join", () -> "2".equals(spare.stats().get("hazelcast_members")));
            compare(Target.FORWARDED, spare.traffic(Workload.USUAL)::closedLoop, usual);
            Workload oneKey = Workload.USUAL.withKeys(1);
            // The key is a counter from here on.
            owner.delete(Endpoint.key(0));
            Race.Rival direct =
                    owner.traffic(new Endpoint(Protocol.SHC_INCREMENT, owner.port, null), oneKey, false)::closedLoop;
            compare(
                    Target.FORWARDED_COUNTER,
                    spare.traffic(new Endpoint(Protocol.SHC_INCREMENT, spare.port, null), oneKey, false)::closedLoop,
                    direct);
        }
    }

    private void compare(Target target, Race.Rival measured, Race.Rival usual)
            throws IOException, InterruptedException {
        compare(target, measured, usual, race);
    }

    private void compare(Target target, Race.Rival measured, Race.Rival usual, Race terms)
            throws IOException, InterruptedException {
        terms.warm(measured);
        double[] rates = terms.run(measured, usual);
        scores.add(target, rates[0], rates[1]);
    }

    private static ServerProcess start(String flags) throws IOException, InterruptedException {
        return Server.SHARDCACHE.start(ServerProcess.freePort(), flags);
    }

    private static String scrape(URL metrics) {
        try (InputStream text = metrics.openConnection(Proxy.NO_PROXY).getInputStream()) {
            return new String(text.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
