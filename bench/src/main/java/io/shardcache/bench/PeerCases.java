package io.shardcache.bench;

import com.google.common.base.Stopwatch;
import io.shardcache.bench.load.CacheAside;
import io.shardcache.bench.load.Endpoint;
import io.shardcache.bench.load.Traffic;
import io.shardcache.bench.load.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;

/** One node beside Redis and memcached. */
record PeerCases(Scores scores, Race race) {
    private static final Workload SINGLE = Workload.USUAL.withDepth(1);
    private static final Workload LARGE = SINGLE.withKeys(4000).withValueBytes(16 * 1024);
    private static final Workload HUGE = SINGLE.withKeys(64).withValueBytes(1 << 20);
    private static final Duration FIRST_SECONDS = Duration.ofSeconds(3);
    private static final int FEW_ENTRIES = 1_000_000;
    private static final int MANY_ENTRIES = 2_000_000;
    private static final int CACHE_MIB = 32;
    private static final int START_LIMIT_MILLIS = 1500;

    void speed() throws IOException, InterruptedException {
        try (ServerProcess ours = Server.SHARDCACHE.start();
                ServerProcess redis = Server.REDIS.start();
                ServerProcess memcached = Server.MEMCACHED.start()) {
            compare(Target.DEPTH_32, Workload.USUAL, ours, redis);
            compare(Target.ALL_SETS, Workload.USUAL.onlySets(), ours, redis);

            double redisPeak = compare(Target.DEPTH_1, SINGLE, ours, redis, memcached)[1];
            new LatencyCase(scores, race, redisPeak / 2).run(SINGLE, ours, redis);
            compare(Target.ONE_CONNECTION, SINGLE.withConnections(1), ours, redis);
            compare(Target.LARGE_VALUES, LARGE, ours, redis, memcached);
            compare(Target.HUGE_VALUES, HUGE, ours, redis, memcached);
        }
    }

    void doors() throws IOException, InterruptedException {
        door(Server.REDIS, " --redis", Target.REDIS_DOOR_32, Target.REDIS_DOOR_1);
        door(Server.MEMCACHED, " --memcached", Target.MEMCACHED_DOOR_32, Target.MEMCACHED_DOOR_1);
    }

    void firstSeconds() throws IOException, InterruptedException {
        // The generator must not be the one that is still compiling.
        firstRate(Server.SHARDCACHE);
        firstRate(Server.REDIS);
        scores.add(Target.FIRST_SECONDS, firstRate(Server.SHARDCACHE), firstRate(Server.REDIS));
    }

    void memory() throws IOException, InterruptedException {
        scores.add(Target.MEMORY, bytesPerEntry(Server.SHARDCACHE), bytesPerEntry(Server.MEMCACHED));
    }

    void hitRate() throws IOException, InterruptedException {
        double redis = hitPercent(Server.REDIS, " --maxmemory " + CACHE_MIB + "mb --maxmemory-policy allkeys-lfu");
        double memcached = hitPercent(Server.MEMCACHED, " --memory-limit " + CACHE_MIB);
        System.err.printf(Locale.ROOT, "hit rates: Redis %.1f%%, memcached %.1f%%%n", redis, memcached);
        scores.add(
                Target.HIT_RATE,
                hitPercent(Server.SHARDCACHE, " --max-memory " + CACHE_MIB + "m"),
                Math.max(redis, memcached));
    }

    void start() throws IOException, InterruptedException {
        int port = ServerProcess.freePort();
        long began = System.nanoTime();
        try (ServerProcess ours = Server.SHARDCACHE.startOnAllCores(port, "", "")) {
            Traffic.store(ours.endpoint(), 0, 1, Workload.USUAL.valueBytes());
            scores.add(Target.START, (double) (System.nanoTime() - began) / 1e6, START_LIMIT_MILLIS);
        }
    }

    private void door(Server peer, String flag, Target pipelined, Target single)
            throws IOException, InterruptedException {
        Endpoint door = new Endpoint(peer.protocol, ServerProcess.freePort(), null);
        try (ServerProcess ours =
                        Server.SHARDCACHE.start(ServerProcess.freePort(), flag + " 127.0.0.1:" + door.port());
                ServerProcess theirs = peer.start()) {
            ours.awaitReady();
            compare(
                    pipelined,
                    ours.traffic(door, Workload.USUAL, false)::closedLoop,
                    theirs.traffic(Workload.USUAL)::closedLoop);
            compare(single, ours.traffic(door, SINGLE, false)::closedLoop, theirs.traffic(SINGLE)::closedLoop);
        }
    }

    /** Storing the keys is part of the time, and of the work. */
    private static double firstRate(Server server) throws IOException, InterruptedException {
        Endpoint endpoint = new Endpoint(server.protocol, ServerProcess.freePort(), null);
        Traffic.Prepared requests = new Traffic.Prepared(endpoint, Workload.USUAL, false);
        try (ServerProcess process = server.start(endpoint.port(), "")) {
            if (server == Server.SHARDCACHE) {
                process.awaitReady();
            }
            Stopwatch time = Stopwatch.createStarted();
            try (Traffic traffic = new Traffic(endpoint, requests)) {
                Duration rest = FIRST_SECONDS.minus(time.elapsed());
                double done = Workload.USUAL.keys() + traffic.closedLoop(rest) * (double) rest.toNanos() / 1e9;
                return done / (double) FIRST_SECONDS.toSeconds();
            }
        }
    }

    /** Against the fastest of the others. Gives all the rates. */
    private double[] compare(Target target, Workload workload, ServerProcess... oursFirst)
            throws IOException, InterruptedException {
        Race.Rival[] rivals = new Race.Rival[oursFirst.length];
        for (int server = 0; server < rivals.length; server++) {
            rivals[server] = oursFirst[server].traffic(workload)::closedLoop;
        }
        return compare(target, rivals);
    }

    private double[] compare(Target target, Race.Rival... rivals) throws IOException, InterruptedException {
        race.warm(rivals[0]);
        double[] rates = race.run(rivals);
        scores.add(target, rates[0], Arrays.stream(rates).skip(1).max().orElseThrow());
        return rates;
    }

    private static double bytesPerEntry(Server server) throws IOException, InterruptedException {
        try (ServerProcess process = server.start()) {
            Traffic.store(process.endpoint(), 0, FEW_ENTRIES, Workload.USUAL.valueBytes());
            long before = process.residentBytes();
            Traffic.store(process.endpoint(), FEW_ENTRIES, MANY_ENTRIES, Workload.USUAL.valueBytes());
            return (double) (process.residentBytes() - before) / (MANY_ENTRIES - FEW_ENTRIES);
        }
    }

    private static double hitPercent(Server server, String flags) throws IOException, InterruptedException {
        try (ServerProcess process = server.start(ServerProcess.freePort(), flags)) {
            return 100 * CacheAside.hitRate(process.endpoint());
        }
    }
}
