package io.shardcache.store.log;

import java.nio.file.Path;
import java.util.function.LongSupplier;

/**
 * How a log is kept.
 *
 * @param syncsAlways whether a change counts as written only once it would survive a loss of power; else the log is synced
 *     each second
 * @param freeBytes tells how much the disk has left
 */
public record LogOptions(Path directory, boolean syncsAlways, long segmentBytes, LongSupplier freeBytes) {
    private static final long SEGMENT_BYTES = 32 << 20;

    public static LogOptions of(Path directory, boolean syncsAlways) {
        return new LogOptions(directory, syncsAlways, SEGMENT_BYTES, directory.toFile()::getUsableSpace);
    }
}
