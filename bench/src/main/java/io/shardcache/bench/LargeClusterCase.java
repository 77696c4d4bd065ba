package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.util.stream.Collectors.joining;

import com.google.common.base.Joiner;
import com.google.common.base.Stopwatch;
import com.google.common.io.Closer;
import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.ring.Ring;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Twelve nodes, as four shards of three copies, on both cores: what each costs while idle, and how long a shard takes no write after a fault. */
record LargeClusterCase(Results results, Race race) {
    private static final int SHARDS = 4;
    private static final int COPIES = 3;
    private static final Duration IDLE_TIME = Duration.ofSeconds(20);

    void run() throws IOException, InterruptedException {
        List<Integer> ports = new ArrayList<>();
        while (ports.size() < SHARDS * COPIES) {
            ports.add(ServerProcess.freePort());
        }
        NodeList list = NodeList.parse(IntStream.range(0, SHARDS)
                .mapToObj(shard -> "s" + shard + ":127.0.0.1:"
                        + Joiner.on(";127.0.0.1:").join(ports.subList(shard * COPIES, (shard + 1) * COPIES)))
                .collect(joining(",")));
        try (Closer closer = Closer.create();
                ShardcacheClient client =
                        ShardcacheClient.builder(list.toString()).build()) {
            List<ServerProcess> nodes = new ArrayList<>();
            for (int port : ports) {
                ServerProcess node = Server.SHARDCACHE.startOnAllCores(
                        port, " --warm-up off --data-dir \"$SCRATCH\" --nodes '" + list + "'", "");
                closer.register(node::close);
                nodes.add(node);
            }
            for (ServerProcess node : nodes) {
                node.awaitReady();
                Growth.waitFor(
                        "all members",
                        () -> Integer.toString(nodes.size()).equals(node.stats().get("hazelcast_members")));
            }
            measureIdle(nodes);
            Ring ring = new Ring(list.labels());
            for (int shard = 0; shard < SHARDS; shard++) {
                measureOutage(
                        nodes.subList(shard * COPIES, (shard + 1) * COPIES),
                        shard % 2 == 0 ? "KILL" : "STOP",
                        client.blocking(),
                        keyOf(shard, ring));
            }
        }
    }

    private void measureIdle(List<ServerProcess> nodes) throws IOException, InterruptedException {
        Thread.sleep(race.maxWarmUp().toMillis());
        List<ThreadTime> times =
                nodes.stream().map(node -> ThreadTime.ofProcess(node.pid())).toList();
        Thread.sleep(IDLE_TIME.toMillis());
        for (int at = 0; at < nodes.size(); at++) {
            add(
                    "idle: ms of processor time a second",
                    (double) times.get(at).soFar().toMillis() / (double) IDLE_TIME.toSeconds());
            add("idle: resident MiB", (double) (nodes.get(at).residentBytes() >> 20));
        }
        for (ServerProcess node : nodes) {
            add(
                    "idle: connections from other nodes",
                    Double.parseDouble(node.stats().getOrDefault("connections", "")) - 1);
        }
    }

    private void measureOutage(List<ServerProcess> copies, String signal, BlockingClient client, byte[] key)
            throws IOException, InterruptedException {
        ServerProcess primary = copies.stream()
                .filter(node -> "primary".equals(node.stats().get("role")))
                .findFirst()
                .orElseThrow();
        client.set(key, key);
        checkState(
                new ProcessBuilder("sh", "-c", "kill -" + signal + " " + primary.pid())
                                .start()
                                .waitFor()
                        == 0,
                "cannot send %s",
                signal);
        Stopwatch time = Stopwatch.createStarted();
        Growth.waitFor("a write", () -> {
            try {
                client.set(key, key);
                return true;
            } catch (ShardcacheException notYet) {
                return false;
            }
        });
        add("ms without a write after SIG" + signal + " of a primary", (double)
                time.elapsed().toMillis());
        // Five nodes vote on the map, and a voter that is gone is replaced only after a while.
        ServerProcess survivor = copies.get((copies.indexOf(primary) + 1) % COPIES);
        Growth.waitFor("a spare vote", () -> !"0".equals(survivor.stats().get("map_spare_votes")));
        Thread.sleep(IDLE_TIME.dividedBy(4).toMillis());
    }

    private static byte[] keyOf(int shard, Ring ring) {
        return IntStream.iterate(0, number -> number + 1)
                .mapToObj(Growth::key)
                .filter(key -> ring.ownerOf(key) == shard)
                .findFirst()
                .orElseThrow();
    }

    private void add(String row, double figure) {
        results.add("12 nodes, " + row, Server.SHARDCACHE, figure);
    }
}
