package io.shardcache.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.shardcache.client.ShardcacheClient;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Map;

/** A primary and one replica, both on the server's core: ours synchronous, Redis's asynchronous. */
record Pair(ServerProcess first, ServerProcess second, int primaryPort) implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    static Pair start(Server server) throws IOException, InterruptedException {
        int one = ServerProcess.freePort();
        int other = ServerProcess.freePort();
        boolean isRedis = server == Server.REDIS;
        String ours = " --data-dir \"$SCRATCH\" --nodes 'a:127.0.0.1:" + one + ";127.0.0.1:" + other + "'";
        ServerProcess first = server.start(one, isRedis ? " --repl-diskless-sync-delay 0" : ours);
        ServerProcess second = server.start(other, isRedis ? " --dir \"$SCRATCH\" --replicaof 127.0.0.1 " + one : ours);
        for (long start = System.nanoTime(); System.nanoTime() - start < PATIENCE.toNanos(); Thread.sleep(200)) {
            if (isRedis ? hasReplicaOnline(one) : isPrimaryOfAWholeShard(one)) {
                return new Pair(first, second, one);
            } else if (!isRedis && isPrimaryOfAWholeShard(other)) {
                return new Pair(first, second, other);
            }
        }
        throw new IOException("the replica did not catch up");
    }

    /** A figure measured while the replica was left out would mean nothing. */
    String state(Server server) throws IOException {
        if (server == Server.REDIS) {
            return "online " + hasReplicaOnline(primaryPort);
        }
        return "epoch " + stats(primaryPort).get("map_epoch");
    }

    @Override
    public void close() throws IOException {
        try (first) {
            second.close();
        }
    }

    /** Hazelcast's start would otherwise run into the measurement. */
    private static boolean isPrimaryOfAWholeShard(int port) {
        Map<String, String> stats = stats(port);
        return "primary".equals(stats.get("role"))
                && stats.getOrDefault("in_sync", "").contains(",")
                && "2".equals(stats.get("hazelcast_members"));
    }

    private static Map<String, String> stats(int port) {
        try (ShardcacheClient client = ShardcacheClient.builder("127.0.0.1:" + port)
                .learnMap(false)
                .timeout(PATIENCE)
                .build()) {
            return client.blocking().stats("node");
        }
    }

    private static boolean hasReplicaOnline(int port) throws IOException {
        try (Socket redis = new Socket(InetAddress.getLoopbackAddress(), port)) {
            redis.getOutputStream().write("INFO replication\r\nQUIT\r\n".getBytes(US_ASCII));
            return new String(redis.getInputStream().readAllBytes(), US_ASCII).contains("state=online");
        }
    }
}
