package io.shardcache.engine.metrics;

import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongArray;

/** One worker's counts. Only that worker adds to them, so counting needs no atomic instruction. */
public final class WorkerCounters {
    private static final int EVENTS = Event.values().length;

    private final AtomicLongArray counts = new AtomicLongArray(EVENTS);

    public final Map<Series, Latencies> latencies = new ConcurrentHashMap<>();

    /** A histogram's labels. */
    public record Series(String door, String command) {}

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
