package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;

import com.google.common.base.Splitter;
import com.google.common.base.Stopwatch;
import java.io.IOException;

/** The Redis door beside Redis, under Redis's own load generator. That saturates its core first, so the servers' processor time is compared. */
record RedisBenchmarkCase(Scores scores, Race race) {
    private static final int REQUESTS_FOR_EACH_OF_DEPTH = 20_000;

    void run() throws IOException, InterruptedException {
        int door = ServerProcess.freePort();
        try (ServerProcess ours = Server.SHARDCACHE.start(ServerProcess.freePort(), " --redis 127.0.0.1:" + door);
                ServerProcess redis = Server.REDIS.start()) {
            compare(Target.REDIS_BENCHMARK_32, rival(ours, door, 32, true), rival(redis, redis.port, 32, true));
            compare(Target.REDIS_BENCHMARK_1, rival(ours, door, 1, false), rival(redis, redis.port, 1, false));
        }
    }

    private void compare(Target target, Race.Rival ours, Race.Rival redis) throws IOException, InterruptedException {
        race.warm(ours);
        double[] rates = race.run(ours, redis);
        scores.add(target, rates[0], rates[1]);
    }

    private static Race.Rival rival(ServerProcess server, int port, int depth, boolean countsProcessorTime) {
        int requests = REQUESTS_FOR_EACH_OF_DEPTH * Math.min(depth, 16);
        ProcessBuilder load = new ProcessBuilder(Splitter.on(' ')
                        .splitToList("redis-benchmark -h 127.0.0.1 -p " + port + " -t get,set -q -P " + depth + " -n "
                                + requests))
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .redirectError(ProcessBuilder.Redirect.INHERIT);
        return length -> {
            ThreadTime processorTime = ThreadTime.ofProcess(server.pid());
            Stopwatch time = Stopwatch.createStarted();
            long done = 0;
            for (; time.elapsed().compareTo(length) < 0; done += 2L * requests) {
                checkState(load.start().waitFor() == 0, "redis-benchmark has failed");
            }
            return 1e9
                    * (double) done
                    / (double) (countsProcessorTime ? processorTime.soFar() : time.elapsed()).toNanos();
        };
    }
}
