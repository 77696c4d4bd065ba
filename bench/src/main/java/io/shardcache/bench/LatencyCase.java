package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;

import com.google.common.collect.Comparators;
import io.shardcache.bench.load.Traffic;
import io.shardcache.bench.load.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.Locale;
import org.HdrHistogram.Histogram;

/**
 * Tail latency at a fixed rate. Other processes stall a server more often than it stalls itself, and for longer, so a turn in
 * which they ran, or the generator paused, does not count. Whatever a server's own threads do, such as collecting or compiling, does.
 */
record LatencyCase(Scores scores, Race race, double requestsPerSecond) {
    /** Out of step with whatever runs ten times a second. */
    private static final Duration TURN = Duration.ofMillis(53);

    private static final Duration MAX_DISTURBANCE = Duration.ofNanos(500_000);
    private static final int MAX_TRIES_PER_TURN = 10;

    /** One server's turns. */
    private final class Series {
        final Histogram micros = new Histogram(3);
        final Histogram unfiltered = new Histogram(3);
        final Traffic traffic;
        final long pid;
        int tried;
        int counted;

        Series(ServerProcess server, Workload workload) throws IOException {
            traffic = server.traffic(workload);
            pid = server.pid();
        }

        void takeTurn() throws IOException {
            Histogram turn = new Histogram(3);
            ThreadTime bystanders = ThreadTime.ofBystanders(pid);
            Duration ownPause = traffic.openLoop(requestsPerSecond, TURN, turn);
            tried++;
            unfiltered.add(turn);
            if (Comparators.max(ownPause, bystanders.soFar()).compareTo(MAX_DISTURBANCE) <= 0) {
                counted++;
                micros.add(turn);
            }
        }

        @Override
        public String toString() {
            return String.format(
                    Locale.ROOT,
                    "%d of %d turns count, and with all p99 is %d and p99.9 %d",
                    counted,
                    tried,
                    unfiltered.getValueAtPercentile(99),
                    unfiltered.getValueAtPercentile(99.9));
        }

        double at(double percentile) {
            return (double) micros.getValueAtPercentile(percentile);
        }
    }

    void run(Workload workload, ServerProcess ourServer, ServerProcess redisServer)
            throws IOException, InterruptedException {
        Series ours = new Series(ourServer, workload);
        Series redis = new Series(redisServer, workload);
        // A pause of the generator's own would count against the server.
        System.gc();
        race.warm(length -> {
            ours.traffic.openLoop(requestsPerSecond, length, new Histogram(3));
            return requestsPerSecond;
        });
        redis.traffic.openLoop(requestsPerSecond, Race.TURN, new Histogram(3));
        for (long wanted = race.length().multipliedBy(2).dividedBy(TURN);
                Math.min(ours.counted, redis.counted) < wanted; ) {
            checkState(
                    ours.tried + redis.tried < 2 * MAX_TRIES_PER_TURN * wanted,
                    "the machine is too busy to measure latency");
            (ours.counted <= redis.counted ? ours : redis).takeTurn();
        }
        System.err.println("shardcache: " + ours + "; Redis: " + redis);
        scores.add(Target.P99, ours.at(99), redis.at(99));
        scores.add(Target.P999, ours.at(99.9), redis.at(99.9));
    }
}
