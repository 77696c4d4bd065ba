package io.shardcache.bench;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The processor time that some of the machine's threads have taken since this was made. */
final class ThreadTime {
    private static final long OWN_PID = ProcessHandle.current().pid();

    private final LongPredicate processes;
    private final Predicate<File> threads;
    private final Map<File, Long> before;

    private ThreadTime(LongPredicate processes, Predicate<File> threads) {
        this.processes = processes;
        this.threads = threads;
        before = nanosByThread();
    }

    /** All processes but this one and a server, the kernel's own included. */
    static ThreadTime ofBystanders(long serverPid) {
        return new ThreadTime(pid -> pid != serverPid && pid != OWN_PID, thread -> true);
    }

    static ThreadTime ofProcess(long wanted) {
        return new ThreadTime(pid -> pid == wanted, thread -> true);
    }

    /** The compilers of this JVM and of those that it has started. */
    static ThreadTime ofCompilers() {
        Set<Long> family = Stream.concat(
                        Stream.of(OWN_PID), ProcessHandle.current().children().map(ProcessHandle::pid))
                .collect(toSet());
        return new ThreadTime(family::contains, thread -> read(thread, "comm").contains(" CompilerThre"));
    }

    Duration soFar() {
        return Duration.ofNanos(nanosByThread().entrySet().stream()
                .mapToLong(thread -> Math.max(0, thread.getValue() - before.getOrDefault(thread.getKey(), 0L)))
                .sum());
    }

    private Map<File, Long> nanosByThread() {
        Map<File, Long> nanos = new HashMap<>();
        for (File process : filesIn(new File("/proc"))) {
            if (Character.isDigit(process.getName().charAt(0)) && processes.test(Long.parseLong(process.getName()))) {
                filesIn(new File(process, "task")).stream()
                        .filter(threads)
                        .forEach(thread -> nanos.put(thread, nanosOf(thread)));
            }
        }
        return nanos;
    }

    private static long nanosOf(File thread) {
        String figures = read(thread, "schedstat");
        return figures.isEmpty() ? 0 : Long.parseLong(figures.substring(0, figures.indexOf(' ')));
    }

    private static String read(File thread, String name) {
        try {
            return Files.readString(thread.toPath().resolve(name));
        } catch (IOException hasEnded) {
            return "";
        }
    }

    private static List<File> filesIn(File directory) {
        return List.of(requireNonNullElse(directory.listFiles(), new File[0]));
    }
}
