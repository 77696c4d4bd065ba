package io.shardcache.node.metrics;

import com.google.common.base.Suppliers;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.ClassLoaderMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.shardcache.engine.metrics.Latencies;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;

/** A node's meters in Prometheus's text format. Its first scrape sets it up, so a node's start does not wait for that. */
public final class Exposition {
    /** STATS keeps the stock names, and Prometheus wants units. */
    private static final Map<String, String> RENAMED = Map.of(
            "cache_size", "memory_used_bytes",
            "max_memory", "memory_limit_bytes",
            "cached_items", "entries",
            "position", "replica_position_bytes",
            "lag_bytes", "replica_lag_bytes",
            "num_workers", "workers");

    private static final Map<String, String> FROM_STATS = Map.of(
            "ready", "Whether this node serves, and its copy is in sync",
            "migration_active", "Whether a migration is under way",
            "migration_held", "Whether the migration waits to be ended",
            "migration_keys_copied", "Keys that this node has sent in the running or last migration",
            "migration_keys_to_copy", "Keys that it has to send in all",
            "migration_bytes_copied", "Bytes that it has sent");

    private static final List<String> ROLES = List.of("primary", "backup", "syncing", "sole", "spare");

    private final Metrics metrics;
    private final Supplier<Map<String, String>> statsSource;
    private final Set<Meter.Id> mirrored = new HashSet<>();
    private final Supplier<PrometheusMeterRegistry> registry = Suppliers.memoize(this::newRegistry);
    private Map<String, String> stats = Map.of();

    public Exposition(Metrics metrics, Supplier<Map<String, String>> stats) {
        this.metrics = metrics;
        statsSource = stats;
    }

    /** Blocks. */
    public synchronized String scrape() {
        stats = statsSource.get();
        metrics.meters().stream().filter(meter -> mirrored.add(meter.getId())).forEach(this::mirror);
        return registry.get().scrape();
    }

    private void mirror(Meter meter) {
        String name = Metrics.PREFIX + RENAMED.getOrDefault(Metrics.nameOf(meter), Metrics.nameOf(meter));
        String description = meter.getId().getDescription();
        if (meter instanceof FunctionCounter) {
            FunctionCounter.builder(name, meter, Metrics::valueOf)
                    .description(description)
                    .register(registry.get());
        } else {
            Gauge.builder(name, meter, Metrics::valueOf)
                    .description(description)
                    .register(registry.get());
        }
    }

    private PrometheusMeterRegistry newRegistry() {
        PrometheusMeterRegistry prometheus = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
        FROM_STATS.forEach((name, description) -> Gauge.builder(
                        Metrics.PREFIX + name, () -> Long.parseLong(stats.getOrDefault(name, "0")))
                .description(description)
                .register(prometheus));
        ROLES.forEach(role -> Gauge.builder(Metrics.PREFIX + "role", () -> role.equals(stats.get("role")) ? 1 : 0)
                .tag("role", role)
                .description("1 for the role that this node has")
                .register(prometheus));
        prometheus.getPrometheusRegistry().register(this::latencies);
        bindJvm(prometheus);
        return prometheus;
    }

    private static void bindJvm(MeterRegistry registry) {
        List.of(
                        new JvmMemoryMetrics(),
                        new JvmThreadMetrics(),
                        new ClassLoaderMetrics(),
                        new UptimeMetrics(),
                        new FileDescriptorMetrics())
                .forEach(binder -> binder.bindTo(registry));
        // Micrometer's own binder would know only of the collections after the first scrape.
        for (GarbageCollectorMXBean collector : ManagementFactory.getGarbageCollectorMXBeans()) {
            FunctionCounter.builder("jvm.gc.seconds", collector, bean -> (double) bean.getCollectionTime() / 1000)
                    .tag("gc", collector.getName())
                    .description("Time spent collecting garbage")
                    .register(registry);
        }
        FunctionCounter.builder("process.cpu.seconds", ProcessHandle.current(), Exposition::cpuSeconds)
                .description("Processor time that the process has used")
                .register(registry);
    }

    private static double cpuSeconds(ProcessHandle process) {
        return (double) process.info().totalCpuDuration().orElse(Duration.ZERO).toMillis() / 1000;
    }

    private HistogramSnapshot latencies() {
        double[] bounds = DoubleStream.concat(
                        Latencies.BOUNDS_MICROS.stream().mapToDouble(micros -> micros / 1e6),
                        DoubleStream.of(Double.POSITIVE_INFINITY))
                .toArray();
        HistogramSnapshot.Builder histogram = HistogramSnapshot.builder()
                .name("shardcache_request_duration_seconds")
                .help("From reading a request to handing its reply to the socket");
        metrics.latencies().forEach((series, workers) -> {
            long[] counts = new long[Latencies.BUCKETS];
            Arrays.setAll(
                    counts,
                    bucket -> workers.stream()
                            .mapToLong(worker -> worker.countIn(bucket))
                            .sum());
            histogram.dataPoint(HistogramSnapshot.HistogramDataPointSnapshot.builder()
                    .labels(Labels.of("door", series.door(), "command", series.command()))
                    .classicHistogramBuckets(ClassicHistogramBuckets.of(bounds, counts))
                    .sum(workers.stream().mapToDouble(Latencies::sumSeconds).sum())
                    .build());
        });
        return histogram.build();
    }
}
