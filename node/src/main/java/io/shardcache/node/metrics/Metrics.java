package io.shardcache.node.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.LongSupplier;

/** A node's meters. They read the workers' tallies and the store when asked, so requests never touch the registry. */
public final class Metrics {
    private static final String PREFIX = "shardcache.";

    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final List<Tally> tallies = new CopyOnWriteArrayList<>();
    /** The registry holds what it measures only weakly. */
    private final List<LongSupplier> sources = new CopyOnWriteArrayList<>();
    /** The counters' values at the last RESET. The meters themselves never go back. */
    private final Map<Meter.Id, Long> atReset = new ConcurrentHashMap<>();

    public Metrics() {
        for (Event event : Event.values()) {
            counter(
                    event.name().toLowerCase(Locale.ROOT),
                    event.description,
                    () -> tallies.stream().mapToLong(tally -> tally.get(event)).sum());
        }
    }

    public Tally newTally() {
        Tally tally = new Tally();
        tallies.add(tally);
        return tally;
    }

    public void counter(String name, String description, LongSupplier source) {
        sources.add(source);
        FunctionCounter.builder(PREFIX + name, source, count -> (double) count.getAsLong())
                .description(description)
                .register(registry);
    }

    public void gauge(String name, String description, LongSupplier source) {
        Gauge.builder(PREFIX + name, source::getAsLong).description(description).register(registry);
    }

    /** Every meter by name, with counters as they stand since the last reset. */
    public SortedMap<String, String> snapshot() {
        SortedMap<String, String> values = new TreeMap<>();
        registry.forEachMeter(meter -> values.put(
                meter.getId().getName().substring(PREFIX.length()),
                Long.toString(valueOf(meter) - atReset.getOrDefault(meter.getId(), 0L))));
        return values;
    }

    public void reset() {
        registry.forEachMeter(meter -> {
            if (meter instanceof FunctionCounter) {
                atReset.put(meter.getId(), valueOf(meter));
            }
        });
    }

    private static long valueOf(Meter meter) {
        return (long) meter.measure().iterator().next().getValue();
    }
}
