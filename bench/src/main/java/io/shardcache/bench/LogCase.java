package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;

import io.shardcache.bench.load.Traffic;
import io.shardcache.bench.load.Workload;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Measures the log beside Redis's append-only file, both synced each second: writing, and opening after a kill. */
record LogCase(Results results, Race race) {
    private static final int ENTRIES = 1_000_000;
    private static final Pattern OURS = Pattern.compile("Read ([0-9]+) entries from the log in ([0-9]+) ms");
    private static final Pattern REDIS = Pattern.compile("DB loaded from append only file: ([0-9.]+) seconds");

    void run(Server server) throws IOException, InterruptedException {
        String flags = server == Server.REDIS
                ? " --appendonly yes --dir \"$SCRATCH\""
                : " --storage log --data-dir \"$SCRATCH/data\" --hazelcast off --max-memory 2g";
        try (ServerProcess process = server.start(ServerProcess.freePort(), flags)) {
            Race.Rival sets = process.traffic(Workload.USUAL.onlySets())::closedLoop;
            race.warm(sets);
            results.add("log: SETs a second, depth 32", server, race.run(sets)[0]);
        }
        for (int entries : server == Server.REDIS ? List.of(ENTRIES) : List.of(ENTRIES, 10 * ENTRIES)) {
            try (ServerProcess process = server.start(ServerProcess.freePort(), flags)) {
                Traffic.store(process.endpoint(), 0, entries, Workload.USUAL.valueBytes());
                long start = System.nanoTime();
                process.killAndRestart();
                Growth.waitFor(
                        "the server to load",
                        () -> loadMillis(server, process, entries).isPresent());
                String heading = String.format(Locale.ROOT, "log: %,d entries, ", entries);
                results.add(
                        heading + "ms to read them",
                        server,
                        loadMillis(server, process, entries).orElseThrow());
                results.add(
                        heading + "ms from the kill until they are read",
                        server,
                        (double) (System.nanoTime() - start) / 1e6);
            }
        }
    }

    /** As the server itself has logged it. */
    private static Optional<Double> loadMillis(Server server, ServerProcess process, int entries) throws IOException {
        Matcher line = (server == Server.REDIS ? REDIS : OURS).matcher(process.log());
        if (!line.find()) {
            return Optional.empty();
        }
        if (server == Server.REDIS) {
            return Optional.of(1000 * Double.parseDouble(line.group(1)));
        }
        checkState(Integer.parseInt(line.group(1)) == entries, "%s entries became %s", entries, line.group(1));
        return Optional.of(Double.parseDouble(line.group(2)));
    }
}
