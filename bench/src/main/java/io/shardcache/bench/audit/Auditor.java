package io.shardcache.bench.audit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.util.concurrent.Uninterruptibles;
import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/**
 * Writes and reads through every node of a cluster until its standard input ends, and reports any lost write or stale read. It repeats each line of input, with the longest outage since the line before. Each key has one writer, which stores rising numbers by compare-and-set, so a write in doubt cannot land late.
 */
public final class Auditor {
    private static final int KEYS = 8;
    private static final Duration TIMEOUT = Duration.ofMillis(500);
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final AtomicLongArray seen = new AtomicLongArray(KEYS);
    private final AtomicLong writes = new AtomicLong();
    private final AtomicLong reads = new AtomicLong();
    private final AtomicLong unanswered = new AtomicLong();
    private final AtomicLong staleReads = new AtomicLong();
    private final AtomicLong lastWriteAt = new AtomicLong(System.nanoTime());
    private final AtomicLong longestOutage = new AtomicLong();
    private volatile boolean isDone;

    private Auditor() {}

    /** Takes the nodes' addresses. */
    public static void main(String[] addresses) throws IOException, InterruptedException {
        List<ShardcacheClient> clients = Arrays.stream(addresses)
                .map(address -> ShardcacheClient.builder(address)
                        .learnMap(false)
                        .timeout(TIMEOUT)
                        .build())
                .toList();
        System.exit(new Auditor().run(clients) ? 0 : 1);
    }

    private boolean run(List<ShardcacheClient> clients) throws IOException, InterruptedException {
        BlockingClient patient = clients.get(0).withTimeout(PATIENCE).blocking();
        List<Thread> threads = new ArrayList<>();
        for (int number = 0; number < KEYS; number++) {
            int key = number;
            patient.set(name(key), "0");
            threads.add(repeat(() -> write(
                    clients.get(ThreadLocalRandom.current().nextInt(clients.size()))
                            .blocking(),
                    key)));
        }
        for (ShardcacheClient client : clients) {
            threads.add(repeat(
                    () -> read(client.blocking(), ThreadLocalRandom.current().nextInt(KEYS))));
        }
        lastWriteAt.set(System.nanoTime());
        threads.forEach(Thread::start);
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            noteWrite();
            System.out.printf(
                    Locale.ROOT,
                    "%s; the longest time without a write was %d ms%n",
                    line,
                    longestOutage.getAndSet(0) / 1_000_000);
        }
        isDone = true;
        for (Thread thread : threads) {
            thread.join();
        }
        long lost = IntStream.range(0, KEYS)
                .filter(key -> valueOf(patient, key) < seen.get(key))
                .count();
        System.out.printf(
                Locale.ROOT,
                "writes=%s reads=%s unanswered=%s lost_keys=%d stale_reads=%s %n",
                writes,
                reads,
                unanswered,
                lost,
                staleReads);
        return lost == 0 && staleReads.get() == 0 && writes.get() > 0 && reads.get() > 0;
    }

    private void write(BlockingClient client, int key) {
        long current = read(client, key);
        if (client.compareAndSet(name(key), Long.toString(current), Long.toString(current + 1))) {
            seen.accumulateAndGet(key, current + 1, Math::max);
            writes.incrementAndGet();
            noteWrite();
        }
    }

    /** No read may return less than any client had been told before it began. */
    private long read(BlockingClient client, int key) {
        long floor = seen.get(key);
        long value = valueOf(client, key);
        reads.incrementAndGet();
        if (value < floor) {
            staleReads.incrementAndGet();
        }
        seen.accumulateAndGet(key, value, Math::max);
        return value;
    }

    private void noteWrite() {
        long now = System.nanoTime();
        longestOutage.accumulateAndGet(now - lastWriteAt.getAndSet(now), Math::max);
    }

    private Thread repeat(Runnable step) {
        return new Thread(() -> {
            while (!isDone) {
                try {
                    step.run();
                } catch (ShardcacheException e) {
                    unanswered.incrementAndGet();
                }
                Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(2));
            }
        });
    }

    private static long valueOf(BlockingClient client, int key) {
        return Long.parseLong(client.get(name(key)).orElse("-1"));
    }

    private static String name(int key) {
        return "audit/" + key;
    }
}
