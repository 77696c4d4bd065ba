package io.shardcache.bench;

import static java.util.Objects.requireNonNullElse;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The processor time that all processes but this one and a server take, the kernel's own included. */
final class Bystanders {
    private final Set<String> spared;
    private final Map<File, Long> before;

    Bystanders(long serverPid) {
        spared = Set.of(
                Long.toString(serverPid), Long.toString(ProcessHandle.current().pid()));
        before = nanosByThread();
    }

    Duration timeSoFar() {
        return Duration.ofNanos(nanosByThread().entrySet().stream()
                .mapToLong(thread -> Math.max(0, thread.getValue() - before.getOrDefault(thread.getKey(), 0L)))
                .sum());
    }

    private Map<File, Long> nanosByThread() {
        Map<File, Long> nanos = new HashMap<>();
        for (File process : filesIn(new File("/proc"))) {
            if (Character.isDigit(process.getName().charAt(0)) && !spared.contains(process.getName())) {
                filesIn(new File(process, "task")).forEach(thread -> nanos.put(thread, nanosOf(thread)));
            }
        }
        return nanos;
    }

    private static long nanosOf(File thread) {
        try {
            String figures = Files.readString(thread.toPath().resolve("schedstat"));
            return Long.parseLong(figures.substring(0, figures.indexOf(' ')));
        } catch (IOException hasEnded) {
            return 0;
        }
    }

    private static List<File> filesIn(File directory) {
        return List.of(requireNonNullElse(directory.listFiles(), new File[0]));
    }
}
