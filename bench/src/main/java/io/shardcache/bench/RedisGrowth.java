package io.shardcache.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import com.google.common.primitives.Bytes;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import java.util.stream.Stream;

/** Redis Cluster, grown by {@code redis-cli --cluster rebalance}. */
final class RedisGrowth extends Growth {
    private final List<String> rebalanceFlags;

    RedisGrowth(int keys, String... rebalanceFlags) throws IOException {
        super(keys);
        this.rebalanceFlags = List.of(rebalanceFlags);
    }

    @Override
    void prepare() throws IOException, InterruptedException {
        for (int port : ports) {
            nodes.add(Server.REDIS.startOnAllCores(port, " --cluster-enabled yes --dir \"$SCRATCH\"", ""));
        }
        cli(List.of("create", address(0), address(1), address(2)));
        cli(List.of("add-node", address(3), address(0)));
        for (int node = 0; node < 4; node++) {
            int asked = node;
            waitFor("Redis Cluster to form", () -> {
                String info = ask(asked, "CLUSTER INFO");
                return info.contains("cluster_state:ok")
                        && info.contains("cluster_known_nodes:4")
                        && !ask(asked, "CLUSTER NODES").contains("handshake");
            });
        }
        for (int node = 0; node < 3; node++) {
            offerEveryKey(node);
        }
    }

    @Override
    void grow() throws IOException, InterruptedException {
        cli(Stream.concat(Stream.of("rebalance", address(0), "--cluster-use-empty-masters"), rebalanceFlags.stream())
                .toList());
    }

    @Override
    long keysOn(int node) throws IOException {
        return Long.parseLong(
                ask(node, "DBSIZE").lines().findFirst().orElseThrow().substring(1));
    }

    /** The node stores those that are its own. */
    private void offerEveryKey(int node) throws IOException {
        try (Socket redis = new Socket(InetAddress.getLoopbackAddress(), ports.get(node))) {
            OutputStream out = new BufferedOutputStream(redis.getOutputStream());
            byte[] value = (" " + ".".repeat(VALUE_BYTES) + "\r\n").getBytes(US_ASCII);
            out.write("CLIENT REPLY OFF\r\n".getBytes(US_ASCII));
            for (int number = 0; number < keys(); number++) {
                out.write(Bytes.concat("SET ".getBytes(US_ASCII), key(number), value));
            }
            out.write("CLIENT REPLY ON\r\nQUIT\r\n".getBytes(US_ASCII));
            out.flush();
            redis.getInputStream().transferTo(OutputStream.nullOutputStream());
        }
    }

    private String ask(int node, String command) throws IOException {
        try (Socket redis = new Socket(InetAddress.getLoopbackAddress(), ports.get(node))) {
            redis.getOutputStream().write((command + "\r\nQUIT\r\n").getBytes(US_ASCII));
            return new String(redis.getInputStream().readAllBytes(), US_ASCII);
        }
    }

    private static void cli(List<String> arguments) throws IOException, InterruptedException {
        List<String> command = ImmutableList.<String>builder()
                .add("redis-cli", "--cluster")
                .addAll(arguments)
                .add("--cluster-yes")
                .build();
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        if (process.waitFor() != 0) {
            throw new IOException("redis-cli failed: " + output.strip());
        }
    }
}
