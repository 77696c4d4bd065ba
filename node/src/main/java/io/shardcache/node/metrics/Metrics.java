package io.shardcache.node.metrics;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toList;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.shardcache.engine.metrics.Event;
import io.shardcache.engine.metrics.Latencies;
import io.shardcache.engine.metrics.Meters;
import io.shardcache.engine.metrics.WorkerCounters;
import java.time.InstantSource;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.LongSupplier;

/** A node's meters. They read the workers' counters and the store when asked, so requests never touch the registry. */
public final class Metrics implements Meters {
    static final String PREFIX = "shardcache.";

    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final List<WorkerCounters> workers = new CopyOnWriteArrayList<>();
    /** The registry holds what it measures only weakly. */
    private final List<LongSupplier> sources = new CopyOnWriteArrayList<>();
    /** The counters' values at the last RESET. The meters themselves never go back. */
    private final Map<Meter.Id, Long> atReset = new ConcurrentHashMap<>();

    private final InstantSource clock;

    public Metrics(InstantSource clock) {
        this.clock = clock;
        for (Event event : Event.values()) {
            counter(event.name().toLowerCase(Locale.ROOT), event.description, () -> sum(event));
        }
        counter("fetch_local", "Reads of a value that were served here", () -> sum(Event.HITS) + sum(Event.NOT_FOUND));
        counter(
                "gets",
                "Reads of a value, served here or forwarded",
                () -> sum(Event.HITS) + sum(Event.NOT_FOUND) + sum(Event.FETCH_REMOTE));
    }

    @Override
    public WorkerCounters newCounters() {
        WorkerCounters counters = new WorkerCounters(clock);
        workers.add(counters);
        return counters;
    }

    public void counter(String name, String description, LongSupplier source) {
        sources.add(source);
        FunctionCounter.builder(PREFIX + name, source, count -> (double) count.getAsLong())
                .description(description)
                .register(registry);
    }

    @Override
    public void gauge(String name, String description, LongSupplier source) {
        Gauge.builder(PREFIX + name, source::getAsLong).description(description).register(registry);
    }

    /** Every meter by name, with counters as they stand since the last reset. */
    public SortedMap<String, String> snapshot() {
        SortedMap<String, String> values = new TreeMap<>();
        registry.forEachMeter(meter ->
                values.put(nameOf(meter), Long.toString(valueOf(meter) - atReset.getOrDefault(meter.getId(), 0L))));
        return values;
    }

    public void reset() {
        registry.forEachMeter(meter -> {
            if (meter instanceof FunctionCounter) {
                atReset.put(meter.getId(), valueOf(meter));
            }
        });
    }

    public Samples samples() {
        return Samples.of(workers);
    }

    List<Meter> meters() {
        return registry.getMeters();
    }

    /** Each worker's part of each histogram. */
    Map<WorkerCounters.Series, List<Latencies>> latencies() {
        return workers.stream()
                .flatMap(counters -> counters.latencies.entrySet().stream())
                .collect(groupingBy(Map.Entry::getKey, mapping(Map.Entry::getValue, toList())));
    }

    public long sum(Event event) {
        return workers.stream().mapToLong(counters -> counters.get(event)).sum();
    }

    static String nameOf(Meter meter) {
        return meter.getId().getName().substring(PREFIX.length());
    }

    static long valueOf(Meter meter) {
        return (long) meter.measure().iterator().next().getValue();
    }
}
