package io.shardcache.store.log;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.Journal;
import io.shardcache.store.PatientStore;
import io.shardcache.store.TestClock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.ILoggerFactory;
import org.slf4j.event.EventRecordingLogger;
import org.slf4j.event.SubstituteLoggingEvent;
import org.slf4j.helpers.NOP_FallbackServiceProvider;
import org.slf4j.helpers.SubstituteLogger;

/** What the log says while its disk is full. It runs in a process of its own, since a logger cannot be replaced. */
class LogOutputTest {
    private static final int SEGMENT_BYTES = 256 << 10;
    private static final Queue<SubstituteLoggingEvent> EVENTS = new ArrayBlockingQueue<>(1000);

    public static final class Recording extends NOP_FallbackServiceProvider {
        @Override
        public ILoggerFactory getLoggerFactory() {
            return name -> new EventRecordingLogger(new SubstituteLogger(name, EVENTS, false), EVENTS);
        }
    }

    /** Has two shortages, in each of which the disk refuses several writes. Then prints what was logged. */
    public static void main(String[] arguments) {
        SmallDisk disk = new SmallDisk(Path.of(arguments[0]), 64L * SEGMENT_BYTES);
        try (PatientStore store = PatientStore.open(disk.options(SEGMENT_BYTES), 1 << 20, new TestClock())) {
            Journal journal = store.log().journal();
            for (int time = 0; time < 2; time++) {
                journal.holdWrites(true);
                Logs.set(store, time, "v".repeat(2 * SmallDisk.BLOCK_BYTES));
                disk.fillWithoutBallast(0);
                journal.holdWrites(false);
                int refusals = disk.refusals.get();
                Logs.awaitUntil(() -> disk.refusals.get() > refusals + 5);
                disk.removeOtherFile();
                Logs.awaitUntil(() ->
                        journal.failure() == null && store.log().storageStats().freeBytes() > SEGMENT_BYTES);
            }
        }
        EVENTS.forEach(event -> System.out.println(event.getMessage()));
    }

    @Test
    void aShortageIsLoggedWhenItBeginsAndWhenItEnds(@TempDir Path directory) throws Exception {
        Path output = directory.resolve("output");
        Process process = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Dslf4j.provider=" + Recording.class.getName(),
                        "-cp",
                        System.getProperty("java.class.path"),
                        LogOutputTest.class.getName(),
                        Files.createDirectory(directory.resolve("log")).toString())
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        try {
            assertThat(process.waitFor(2, MINUTES)).isTrue();
        } finally {
            process.destroyForcibly();
        }

        List<String> lines = Files.readAllLines(output);
        assertThat(lines)
                .filteredOn(line -> line.startsWith("Cannot write"))
                .as("%s", lines)
                .hasSize(2);
        assertThat(lines).filteredOn(line -> line.contains("written again")).hasSize(2);
    }
}
