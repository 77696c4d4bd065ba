package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.math.Quantiles;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.XReadArgs;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.ByteArrayCodec;
import io.shardcache.client.Segment;
import io.shardcache.client.SegmentReader;
import io.shardcache.client.SegmentWriter;
import io.shardcache.client.ShardcacheClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Segments beside Redis's streams, with events of 100 bytes. */
record SegmentCase(Scores scores, Race race) {
    private static final byte[] EVENT = "e".repeat(100).getBytes(US_ASCII);
    private static final byte[] STREAM = "stream".getBytes(US_ASCII);
    private static final Map<byte[], byte[]> FIELDS = Map.of(new byte[] {'f'}, EVENT);
    private static final int EVENTS_KEPT = 100_000;
    private static final int DELAYS = 2000;

    /** One append, or the wait for one. */
    private interface Step {
        void run() throws IOException;
    }

    void run() throws IOException, InterruptedException {
        try (ServerProcess node = Server.SHARDCACHE.start();
                ServerProcess redis = Server.REDIS.start();
                ShardcacheClient client = ShardcacheClient.connect("127.0.0.1:" + node.port);
                RedisClient lettuce = RedisClient.create(RedisURI.create("127.0.0.1", redis.port))) {
            Segment segment = client.segment("events");
            RedisCommands<byte[], byte[]> theirs =
                    lettuce.connect(ByteArrayCodec.INSTANCE).sync();
            try (SegmentWriter out = segment.writer()) {
                compare(Target.APPENDS, length -> pipelined(segment, out, length), length -> pipelinedXadd(redis.port));
                compare(
                        Target.SINGLE_APPENDS,
                        oneByOne(out),
                        length -> rate(length, () -> theirs.xadd(STREAM, FIELDS)));
                compareDelays(
                        segment,
                        out,
                        theirs,
                        lettuce.connect(ByteArrayCodec.INSTANCE).sync());
            }
        }
        compareLengths(Target.LONG_SEGMENT, " --max-memory 2g");
        compareLengths(Target.LONG_LOGGED_SEGMENT, " --storage log --data-dir \"$SCRATCH\"");
    }

    private void compare(Target target, Race.Rival ours, Race.Rival theirs) throws IOException, InterruptedException {
        race.warm(ours);
        race.warm(theirs);
        double[] rates = race.run(ours, theirs);
        scores.add(target, rates[0], rates[1]);
    }

    private void compareLengths(Target target, String flags) throws IOException, InterruptedException {
        try (ServerProcess node = Server.SHARDCACHE.start(ServerProcess.freePort(), flags);
                ShardcacheClient client = ShardcacheClient.connect("127.0.0.1:" + node.port);
                SegmentWriter longer = client.segment("longer").writer();
                SegmentWriter shorter = client.segment("shorter").writer()) {
            fill(longer, 1_000_000_000);
            fill(shorter, 100_000_000);
            compare(target, oneByOne(longer), oneByOne(shorter));
            checkState(client.segment("longer").info().orElseThrow().start() == 0, "the segment was evicted");
        }
    }

    private static void fill(SegmentWriter out, long bytes) throws IOException {
        while (out.position() < bytes) {
            out.writeEvent(EVENT);
        }
        out.flush();
    }

    /** Both sides keep only the latest events. */
    private static double pipelined(Segment segment, SegmentWriter out, Duration length) throws IOException {
        return EVENTS_KEPT
                * rate(length, () -> {
                    long start = out.position();
                    fill(out, start + (long) EVENTS_KEPT * EVENT.length);
                    segment.truncate(start);
                });
    }

    /** Redis's own generator gets more out of it than Lettuce does. */
    private static double pipelinedXadd(int port) throws IOException, InterruptedException {
        Process load = new ProcessBuilder(
                        "redis-benchmark",
                        "-h",
                        "127.0.0.1",
                        "-p",
                        Integer.toString(port),
                        "-P",
                        "256",
                        "-c",
                        "8",
                        "-n",
                        "200000",
                        "--csv",
                        "XADD",
                        "pipelined",
                        "MAXLEN",
                        "~",
                        Integer.toString(EVENTS_KEPT),
                        "*",
                        "f",
                        new String(EVENT, US_ASCII))
                .redirectErrorStream(true)
                .start();
        String output = new String(load.getInputStream().readAllBytes(), US_ASCII);
        Matcher rate = Pattern.compile("(?m)^\"XADD[^\"]*\",\"([0-9.]+)\"").matcher(output);
        checkState(load.waitFor() == 0 && rate.find(), "redis-benchmark has failed: %s", output);
        return Double.parseDouble(rate.group(1));
    }

    private static Race.Rival oneByOne(SegmentWriter out) {
        return length -> rate(length, () -> {
            out.writeEvent(EVENT);
            out.flush();
        });
    }

    private static double rate(Duration length, Step step) throws IOException {
        long start = System.nanoTime();
        long steps = 0;
        for (; System.nanoTime() - start < length.toNanos(); steps++) {
            step.run();
        }
        return 1e9 * (double) steps / (double) (System.nanoTime() - start);
    }

    @SuppressWarnings("unchecked") // Lettuce takes the offsets as generic varargs
    private void compareDelays(
            Segment segment,
            SegmentWriter out,
            RedisCommands<byte[], byte[]> producer,
            RedisCommands<byte[], byte[]> consumer)
            throws IOException, InterruptedException {
        try (SegmentReader in = segment.follow(out.position())) {
            String[] last = {producer.xadd(STREAM, FIELDS)};
            Race.Rival ours = length -> medianDelay(
                    () -> out.writeEvent(EVENT),
                    () -> checkState(Arrays.equals(in.readNBytes(EVENT.length), EVENT), "a wrong event"));
            Race.Rival theirs = length -> medianDelay(
                    () -> producer.xadd(STREAM, FIELDS),
                    () -> last[0] = consumer.xread(
                                    XReadArgs.Builder.block(5000), XReadArgs.StreamOffset.from(STREAM, last[0]))
                            .get(0)
                            .getId());
            compare(Target.FOLLOWER_DELAY, ours, theirs);
        }
    }

    /** In microseconds. The pause lets the follower begin to wait before each append. */
    private static double medianDelay(Step append, Step receive) throws IOException, InterruptedException {
        BlockingQueue<Long> arrivals = new ArrayBlockingQueue<>(DELAYS);
        Thread follower = new Thread(() -> {
            try {
                for (int count = 0; count < DELAYS; count++) {
                    receive.run();
                    arrivals.add(System.nanoTime());
                }
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
        follower.setDaemon(true);
        follower.start();
        double[] delays = new double[DELAYS];
        for (int count = 0; count < DELAYS; count++) {
            LockSupport.parkNanos(300_000);
            long sentAt = System.nanoTime();
            append.run();
            delays[count] =
                    (double) (requireNonNull(arrivals.poll(10, SECONDS), "the follower has stopped") - sentAt) / 1000;
        }
        return Quantiles.median().compute(delays);
    }
}
