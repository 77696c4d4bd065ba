package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.shardcache.bench.load.Endpoint;
import io.shardcache.bench.load.Protocol;
import io.shardcache.bench.load.Workload;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;

/** A primary and one replica, both on the server's core: ours synchronous, Redis's asynchronous. */
record Pair(ServerProcess primary, ServerProcess replica) implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    static void compare(Scores scores, Race race) throws IOException, InterruptedException {
        try (Pair ours = start(Server.SHARDCACHE);
                Pair redis = start(Server.REDIS)) {
            String epoch = ours.primary.stats().get("map_epoch");
            Race.Rival synchronous = ours.primary.traffic(Workload.USUAL)::closedLoop;
            race.warm(synchronous);
            double[] rates = race.run(synchronous, redis.primary.traffic(Workload.USUAL)::closedLoop);
            Workload sets = Workload.USUAL.onlySets().withDepth(1);
            Race.Rival waiting = redis.primary.traffic(
                    new Endpoint(Protocol.RESP_WAIT, redis.primary.port, null), sets, false)::closedLoop;
            Race.Rival single = ours.primary.traffic(sets)::closedLoop;
            race.warm(single);
            double[] singleRates = race.run(single, waiting);
            // A figure measured while the replica was left out would mean nothing.
            checkState(
                    Objects.equals(epoch, ours.primary.stats().get("map_epoch"))
                            && hasReplicaOnline(redis.primary.port),
                    "a replica fell out of sync");
            scores.add(Target.TWO_COPIES, rates[0], rates[1]);
            scores.add(Target.TWO_COPIES_WAITING, singleRates[0], singleRates[1]);
        }
    }

    private static Pair start(Server server) throws IOException, InterruptedException {
        int one = ServerProcess.freePort();
        int other = ServerProcess.freePort();
        boolean isRedis = server == Server.REDIS;
        String ours = " --data-dir \"$SCRATCH\" --nodes 'a:127.0.0.1:" + one + ";127.0.0.1:" + other + "'";
        ServerProcess first = server.start(one, isRedis ? " --repl-diskless-sync-delay 0" : ours);
        ServerProcess second = server.start(other, isRedis ? " --dir \"$SCRATCH\" --replicaof 127.0.0.1 " + one : ours);
        for (long start = System.nanoTime(); System.nanoTime() - start < PATIENCE.toNanos(); Thread.sleep(200)) {
            if (isRedis ? hasReplicaOnline(one) : isPrimaryOfAWholeShard(first)) {
                return new Pair(first, second);
            } else if (!isRedis && isPrimaryOfAWholeShard(second)) {
                return new Pair(second, first);
            }
        }
        throw new IOException("the replica did not catch up");
    }

    @Override
    public void close() throws IOException {
        try (primary) {
            replica.close();
        }
    }

    /** Hazelcast's start would otherwise run into the measurement. */
    private static boolean isPrimaryOfAWholeShard(ServerProcess node) {
        Map<String, String> stats = node.stats();
        return "primary".equals(stats.get("role"))
                && stats.getOrDefault("in_sync", "").contains(",")
                && "2".equals(stats.get("hazelcast_members"));
    }

    private static boolean hasReplicaOnline(int port) throws IOException {
        try (Socket redis = new Socket(InetAddress.getLoopbackAddress(), port)) {
            redis.getOutputStream().write("INFO replication\r\nQUIT\r\n".getBytes(US_ASCII));
            return new String(redis.getInputStream().readAllBytes(), US_ASCII).contains("state=online");
        }
    }
}
