package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.PatientStore;
import io.shardcache.store.format.MessageWriter;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kills a process that writes, compacts and purges all the time, and compares its log with what it had confirmed. */
@Tag("long")
class LogCrashTest {
    private static final int KEYS = 50;
    private static final long SEGMENT_BYTES = 16 << 10;

    @TempDir
    Path directory;

    /** Step n sets or deletes key n % 50. Now and then it stores a secret and purges it. It prints each step once it is written. */
    public static void main(String[] arguments) {
        PatientStore store = PatientStore.open(Path.of(arguments[0]), SEGMENT_BYTES, InstantSource.system());
        for (long step = Long.parseLong(arguments[1]); ; step++) {
            if (valueAt(step) == null) {
                store.remove(Logs.key(step % KEYS));
            } else {
                Logs.set(store, step % KEYS, valueAt(step));
            }
            if (step % 20 == 0) {
                Logs.set(store, "purged" + step, ("secret" + step + ";").repeat(500));
                store.remove(Logs.key("purged" + step));
                store.log().purge(Logs.key("purged" + step));
            }
            store.flush();
            System.out.println("step " + step);
            if (step % 200 == 0) {
                Logs.awaitUntil(() -> store.log().storageStats().pendingPurges() == 0);
            }
        }
    }

    private static String valueAt(long step) {
        return step % 7 == 0 ? null : (step + ".").repeat(100);
    }

    @Test
    void nothingThatWasConfirmedIsLostOrComesBack() throws Exception {
        SplittableRandom random = new SplittableRandom(1);
        long next = 0;
        for (int kill = 0; kill < 12; kill++) {
            long confirmed = runAndKill(next, next + random.nextInt(100, 900));
            try (PatientStore store = PatientStore.open(directory, SEGMENT_BYTES, InstantSource.system())) {
                for (long step = confirmed; step > confirmed - KEYS; step--) {
                    assertThat(Logs.get(store, step % KEYS))
                            .isIn(valueAt(step), valueAt(step + KEYS == confirmed + 1 ? confirmed + 1 : step));
                }
                Logs.awaitUntil(() -> store.log().storageStats().pendingPurges() == 0);
            }
            assertThat(Logs.faults(directory)).isEmpty();
            for (long step = confirmed / 20 * 20; step >= next; step -= 20) {
                assertThat(Logs.contains(directory, "secret" + step + ";")).isFalse();
            }
            next = confirmed + 1;
        }
        assertThat(Logs.segments(directory).get(0).getFileName())
                .as("it has compacted")
                .isNotEqualTo(Path.of("0".repeat(16) + ".log"));
    }

    @Test
    void aWipeThatWasCutOffHalfwayIsFinishedAndNotTakenForDamage() throws IOException {
        long location;
        try (PatientStore store = PatientStore.open(directory, SEGMENT_BYTES, InstantSource.system())) {
            location = store.log().journal().mark().ticket() + MessageWriter.offsetOfMetadata(Logs.key("key"));
            Logs.set(store, "key", "secret, secret");
            store.remove(Logs.key("key"));
        }
        new SmallFile(directory.resolve("wipe"))
                .write(ByteBuffer.allocate(12).putLong(location).putInt(14).flip());
        Path segment = Logs.segments(directory).get(0);
        Files.writeString(
                segment, Files.readString(segment, ISO_8859_1).replace("secret,", "\0".repeat(7)), ISO_8859_1);

        try (PatientStore store = PatientStore.open(directory, SEGMENT_BYTES, InstantSource.system())) {
            assertThat(store.log().journal().isDamaged()).isFalse();
        }

        assertThat(Logs.contains(directory, "secret")).isFalse();
    }

    /** Returns the last step that it had confirmed. */
    private long runAndKill(long first, long killAfter) throws Exception {
        Process writer = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-XX:+UseSerialGC",
                        "-cp",
                        System.getProperty("java.class.path"),
                        LogCrashTest.class.getName(),
                        directory.toString(),
                        Long.toString(first))
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        try (BufferedReader steps = writer.inputReader()) {
            long confirmed = -1;
            for (String line; (line = steps.readLine()) != null; ) {
                confirmed = line.startsWith("step ") ? Long.parseLong(line.substring("step ".length())) : confirmed;
                if (confirmed == killAfter) {
                    // The process's own method would also close what it has printed since.
                    writer.toHandle().destroyForcibly();
                }
            }
            writer.waitFor();
            assertThat(confirmed).isGreaterThanOrEqualTo(killAfter);
            return confirmed;
        } finally {
            writer.destroyForcibly();
        }
    }
}
