package io.shardcache.node.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.common.util.concurrent.RateLimiter;
import io.shardcache.client.Segment;
import io.shardcache.client.SegmentWriter;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.ring.Ring;
import io.shardcache.testing.ProcessCluster;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class SegmentProcessTest {
    private static final int PIECE_BYTES = 3001;

    @TempDir
    Path directory;

    @AutoClose("shutdownNow")
    private final ExecutorService threads = Executors.newCachedThreadPool();

    private static byte[] piece(long number) {
        byte[] piece = new byte[PIECE_BYTES];
        new SplittableRandom(number).nextBytes(piece);
        return piece;
    }

    /** Returns how many pieces it has read, all as they were written. */
    private static long check(InputStream in, AtomicLong progress) throws IOException {
        for (byte[] read = in.readNBytes(PIECE_BYTES); read.length > 0; read = in.readNBytes(PIECE_BYTES)) {
            assertThat(Arrays.equals(read, piece(progress.get())))
                    .as("piece %s", progress)
                    .isTrue();
            progress.incrementAndGet();
        }
        return progress.get();
    }

    private static void awaitMore(AtomicLong progress, Future<?>... running) throws Exception {
        long wanted = progress.get() + 500;
        await().atMost(Duration.ofSeconds(60))
                .until(() -> progress.get() >= wanted || Stream.of(running).anyMatch(Future::isDone));
        for (Future<?> each : running) {
            assertThat(each.isDone() ? each.get() : null).isNull();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mem", "log"})
    void aSegmentIsAppendedAndFollowedWhileItsPrimaryIsKilledAndItMigrates(String storage) throws Exception {
        Ring after = new Ring(List.of("a", "b"));
        String name = IntStream.range(0, 100)
                .mapToObj(number -> "job" + number)
                .filter(each -> after.ownerOf(each.getBytes(UTF_8)) == 1)
                .findFirst()
                .orElseThrow();
        try (ProcessCluster cluster = new ProcessCluster(
                                directory, "a:0;1", "--storage", storage, "--max-memory", "256m")
                        .start(0, 1, 2);
                ShardcacheClient client = cluster.client("a:0;1")) {
            cluster.awaitStat(
                    0,
                    "voters",
                    voters -> voters.chars().filter(each -> each == ',').count() == 2);
            Segment segment = client.segment(name);
            SegmentWriter out = segment.writer();
            AtomicBoolean isOver = new AtomicBoolean();
            AtomicLong followed = new AtomicLong();
            Future<Long> follower = threads.submit(() -> check(segment.follow(), followed));
            Future<Long> writer = threads.submit(() -> {
                long pieces = 0;
                // Paced, so that the segment fits the nodes however long the faults take.
                for (RateLimiter pace = RateLimiter.create(500); !isOver.get(); pace.acquire()) {
                    out.write(piece(pieces++));
                }
                out.close();
                return pieces;
            });

            awaitMore(followed, writer, follower);
            int primary = cluster.stat(0, "role").equals("primary") ? 0 : 1;
            cluster.kill(primary);
            awaitMore(followed, writer, follower);
            cluster.start(primary);
            client.blocking().beginMigration(cluster.layout.list("a:0;1,b:2"));
            cluster.awaitStat(2, "migration_state", "done"::equals);
            awaitMore(followed, writer, follower);
            isOver.set(true);
            long pieces = writer.get();
            segment.seal();

            assertThat(follower.get()).isEqualTo(pieces);
            cluster.awaitStat(primary, "cached_items", "0"::equals);
            if (storage.equals("log")) {
                cluster.kill(2);
                cluster.start(2);
            }
            assertThat(check(segment.read(), new AtomicLong())).isEqualTo(pieces);
        }
    }
}
