package io.shardcache.engine.metrics;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;

import io.shardcache.protocol.text.Text;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.PriorityQueue;
import java.util.stream.Stream;

/** One worker's slowest requests of the last five to ten minutes. Only that worker adds to it, and any thread may read it. */
public final class SlowRequests {
    private static final long MIN_NANOS = MILLISECONDS.toNanos(1);
    private static final long PERIOD_MILLIS = MINUTES.toMillis(5);
    private static final int KEPT_PER_PERIOD = 32;

    /**
     * A request that was slow.
     *
     * @param key escaped, and only the start of a long one; empty if it had none or several
     */
    public record Request(Instant answeredAt, long nanos, String door, String command, String key, String client) {}

    private final InstantSource clock;

    /** The quickest comes first, and gives way to a slower one. */
    private final PriorityQueue<Request> current = new PriorityQueue<>(Comparator.comparingLong(Request::nanos));

    private List<Request> earlier = List.of();
    private long periodEndsAt;

    SlowRequests(InstantSource clock) {
        this.clock = clock;
    }

    /** Whether a request that took so long would be kept. For most, it is one comparison. */
    public boolean wants(long nanos) {
        return nanos >= MIN_NANOS
                && (current.size() < KEPT_PER_PERIOD
                        || nanos > current.element().nanos()
                        || clock.millis() >= periodEndsAt);
    }

    public synchronized void add(long nanos, String door, String command, byte[] key, String client) {
        Instant now = clock.instant();
        if (now.toEpochMilli() >= periodEndsAt) {
            earlier = List.copyOf(current);
            current.clear();
            periodEndsAt = now.toEpochMilli() + PERIOD_MILLIS;
        }
        String shown = Text.escape(Arrays.copyOf(key, Math.min(key.length, KeySamples.MAX_KEY_BYTES)));
        current.add(new Request(now, nanos, door, command.toLowerCase(Locale.ROOT), shown, client));
        if (current.size() > KEPT_PER_PERIOD) {
            current.remove();
        }
    }

    public synchronized List<Request> recent() {
        Instant oldest = clock.instant().minusMillis(2 * PERIOD_MILLIS);
        return Stream.concat(earlier.stream(), current.stream())
                .filter(request -> request.answeredAt().isAfter(oldest))
                .toList();
    }
}
