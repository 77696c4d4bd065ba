package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.io.Closer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Three shards that are grown to four. All processes share both cores. */
abstract class Growth implements AutoCloseable {
    static final int VALUE_BYTES = 100;

    /** Asking is work for the nodes too, so a long wait asks less often. That adds a hundredth to it at most. */
    private static final long MAX_POLL_MILLIS = 200;

    private static final Duration PATIENCE = Duration.ofMinutes(5);

    final List<ServerProcess> nodes = new ArrayList<>();
    final List<Integer> ports = new ArrayList<>();

    private final int keys;

    Growth(int keys) throws IOException {
        this.keys = keys;
        for (int node = 0; node < 4; node++) {
            ports.add(ServerProcess.freePort());
        }
    }

    /** A check that may do I/O. */
    interface Condition {
        boolean holds() throws IOException, InterruptedException;
    }

    static byte[] key(int number) {
        return ("key:" + Long.toString(1_000_000_000_000L + number).substring(1)).getBytes(US_ASCII);
    }

    static void waitFor(String what, Condition condition) throws IOException, InterruptedException {
        for (long start = System.nanoTime();
                !condition.holds();
                Thread.sleep(Math.min(MAX_POLL_MILLIS, 10 + NANOSECONDS.toMillis(System.nanoTime() - start) / 100))) {
            checkState(System.nanoTime() - start < PATIENCE.toNanos(), "waited in vain for %s", what);
        }
    }

    /** Starts three shards and an empty fourth node, and stores the keys. */
    abstract void prepare() throws IOException, InterruptedException;

    /** Returns once the fourth node has its keys, and the others have dropped them. */
    abstract void grow() throws IOException, InterruptedException;

    abstract long keysOn(int node) throws IOException;

    int keys() {
        return keys;
    }

    String address(int node) {
        return "127.0.0.1:" + ports.get(node);
    }

    double movedKeysPerSecond() throws IOException, InterruptedException {
        long start = System.nanoTime();
        grow();
        double seconds = (System.nanoTime() - start) / 1e9;
        checkEveryKeyIsThereOnce();
        return (double) keysOn(3) / seconds;
    }

    void checkEveryKeyIsThereOnce() throws IOException {
        long total = keysOn(0) + keysOn(1) + keysOn(2) + keysOn(3);
        checkState(total == keys, "%s keys became %s", keys, total);
    }

    @Override
    public void close() throws IOException {
        try (Closer closer = Closer.create()) {
            nodes.forEach(node -> closer.register(node::close));
        }
    }
}
