package io.shardcache.engine.metrics;

import java.time.InstantSource;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongArray;

/** One worker's counts. Only that worker adds to them, so counting needs no atomic instruction. */
public final class WorkerCounters {
    private static final int EVENTS = Event.values().length;

    private final AtomicLongArray counts = new AtomicLongArray(EVENTS);

    public final Map<Series, Latencies> latencies = new ConcurrentHashMap<>();

    public final KeySamples keySamples;
    public final SlowRequests slowRequests;

    /** A histogram's labels. */
    public record Series(String door, String command) {}

    public WorkerCounters(InstantSource clock) {
        keySamples = new KeySamples(clock);
        slowRequests = new SlowRequests(clock);
    }

    /** Counts a client's request on a key. */
    public void countRequest(int keyspace, byte[] key) {
        count(Event.REQUESTS);
        keySamples.note(keyspace, key);
    }

    /** Both names must come from a fixed set, and never from a client. */
    public Latencies latencies(String door, String command) {
        return latencies.computeIfAbsent(
                new Series(door.toLowerCase(Locale.ROOT), command.toLowerCase(Locale.ROOT)), series -> new Latencies());
    }

    @SuppressWarnings("EnumOrdinal")
    public void count(Event event) {
        counts.setOpaque(event.ordinal(), counts.getPlain(event.ordinal()) + 1);
    }

    @SuppressWarnings("EnumOrdinal")
    public long get(Event event) {
        return counts.get(event.ordinal());
    }
}
