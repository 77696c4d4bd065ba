package io.shardcache.bench;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.bench.load.LoadGenerator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Runs a load generator on the second core: ours, or another that takes the same flags. */
record Load(@Nullable Path external, int warmUpSeconds, int seconds) {
    private static final Pattern RATE = Pattern.compile("ops_per_s=([0-9]+)");

    double operationsPerSecond(String protocol, int port, int depth) throws IOException, InterruptedException {
        return rateIn(run(protocol, port, "-d", depth, "-w", warmUpSeconds, "-t", seconds));
    }

    double setsPerSecond(String protocol, int port, int depth) throws IOException, InterruptedException {
        return rateIn(run(protocol, port, "-g", 0, "-d", depth, "-w", warmUpSeconds, "-t", seconds));
    }

    private static double rateIn(String output) {
        Matcher rate = RATE.matcher(output);
        checkState(rate.find(), "the load generator printed %s", output);
        return Double.parseDouble(rate.group(1));
    }

    void store(String protocol, int port, int keys) throws IOException, InterruptedException {
        run(protocol, port, "-k", keys, "-t", 0);
    }

    private String run(Object... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("taskset", "-c", "1"));
        if (external == null) {
            command.addAll(List.of(
                    Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                    "-XX:+UseSerialGC",
                    "-Xms1g",
                    "-Xmn16m",
                    "-cp",
                    System.getProperty("java.class.path"),
                    LoadGenerator.class.getName()));
        } else {
            command.add(external.toString());
        }
        Arrays.stream(arguments).map(Object::toString).forEach(command::add);
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        if (process.waitFor() != 0) {
            throw new IOException("the load generator failed: " + output.strip());
        }
        return output;
    }
}
