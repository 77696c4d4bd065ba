package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/**
 * One opening of a log. Its file says whether the next opening may find changes missing that had counted as written: only
 * if this one neither syncs always nor closes in order, and the machine restarts in between.
 */
final class Run {
    private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");
    private static final String UNKNOWN_BOOT = "unknown";

    final boolean mayHaveLostChanges;

    private final SmallFile file;
    private final String boot;
    private final @Nullable Long previous;
    private long number;

    Run(Path directory) throws IOException {
        file = new SmallFile(directory.resolve("run"));
        boot = Files.isReadable(BOOT_ID) ? Files.readString(BOOT_ID).strip() : UNKNOWN_BOOT;
        ByteBuffer last = file.read();
        previous = last == null ? null : last.getLong();
        String unsyncedIn = last == null ? UNKNOWN_BOOT : UTF_8.decode(last).toString();
        mayHaveLostChanges = !unsyncedIn.isEmpty() && (!unsyncedIn.equals(boot) || boot.equals(UNKNOWN_BOOT));
    }

    /** Numbers this run after the one in its file, or, if that is lost, after the last that wrote to the log. */
    long takeNumber(@Nullable Long lastInLog) {
        Long last = previous != null ? previous : lastInLog;
        number = last == null ? new SecureRandom().nextLong() : last + 1;
        return number;
    }

    void record(boolean isSynced) throws IOException {
        byte[] unsyncedIn = (isSynced ? "" : boot).getBytes(UTF_8);
        file.write(ByteBuffer.allocate(Long.BYTES + unsyncedIn.length)
                .putLong(number)
                .put(unsyncedIn)
                .flip());
    }
}
