package io.shardcache.bench.soak;

import static com.google.common.base.Preconditions.checkState;

import com.google.common.math.Quantiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;

/** What a node that is never restarted holds over time. */
final class Footprint {
    /**
     * One thing that must stay flat.
     *
     * @param slack how far it may rise: links, pools and caches fill for a while
     */
    private record Resource(String name, String series, double unit, double slack) {}

    private static final double MIB = 1 << 20;
    private static final List<Resource> RESOURCES = List.of(
            new Resource(
                    "heap after a collection, less the cache, MiB",
                    "jvm_memory_used_bytes{area=\"heap\",id=\"Tenured",
                    MIB,
                    12),
            new Resource("direct memory, MiB", "jvm_buffer_memory_used_bytes{id=\"direct\"", MIB, 12),
            new Resource("threads", "jvm_threads_live_threads", 1, 8),
            new Resource("file descriptors", "process_files_open_files", 1, 16));

    private final Nodes nodes;
    private final int node;
    private final List<double[]> samples = new ArrayList<>();

    Footprint(Nodes nodes, int node) {
        this.nodes = nodes;
        this.node = node;
    }

    void sample() throws IOException, InterruptedException {
        Process collection = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(),
                        Long.toString(nodes.pid(node)),
                        "GC.run")
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        checkState(collection.waitFor() == 0, "jcmd cannot reach node %s", node);
        List<String> metrics =
                nodes.page(node, "/__shardcache__/metrics").lines().toList();
        double[] sample = RESOURCES.stream()
                .mapToDouble(resource -> valueOf(metrics, resource.series) / resource.unit)
                .toArray();
        // A storage's cache is on the heap. It has a bound of its own, and its size goes with the node's role.
        if (metrics.stream().anyMatch(line -> line.startsWith("shardcache_storage_loads"))) {
            sample[0] -= valueOf(metrics, "shardcache_memory_used_bytes") / MIB;
        }
        samples.add(sample);
    }

    /** Compares the medians of the second quarter of the samples, when the keys are all there, and of the last. */
    void judge(Consumer<String> report, Consumer<String> onFault) {
        if (samples.size() < 4) {
            onFault.accept("too short a run to judge node " + node + "'s resources");
            return;
        }
        for (int index = 0; index < RESOURCES.size(); index++) {
            Resource resource = RESOURCES.get(index);
            double early = median(index, 1);
            double late = median(index, 3);
            String line = String.format(Locale.ROOT, "node %d, %s: %.0f, then %.0f", node, resource.name, early, late);
            (late > early + resource.slack ? onFault : report).accept(line);
        }
    }

    private double median(int resource, int quarter) {
        return Quantiles.median()
                .compute(samples.subList(quarter * samples.size() / 4, (quarter + 1) * samples.size() / 4).stream()
                        .mapToDouble(sample -> sample[resource])
                        .toArray());
    }

    private static double valueOf(List<String> metrics, String series) {
        return metrics.stream()
                .filter(line -> line.startsWith(series))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .findFirst()
                .orElseThrow();
    }
}
