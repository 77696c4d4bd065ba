package io.shardcache.store.log;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A file of zeros that keeps disk space for the log, whatever else fills the disk: a segment's worth for compaction, and
 * an eighth more for deletes. Space moves in and out in small steps, since whatever has filled the disk may take all that
 * is left free. Thread-safe.
 */
final class Ballast {
    private static final int BLOCK_BYTES = 4096;
    private static final int SHARE_FOR_DELETES = 8;
    private static final int STEPS_PER_SEGMENT = 128;

    private final LogOptions options;
    private final Path path;
    private final byte[] step;

    Ballast(LogOptions options) {
        this.options = options;
        path = options.directory().resolve("ballast");
        step = new byte[(int) Math.max(2 * BLOCK_BYTES, options.segmentBytes() / STEPS_PER_SEGMENT)];
    }

    long bytesForDeletes() {
        return options.segmentBytes() / SHARE_FOR_DELETES;
    }

    /** The disk's free space, and what this file can add to it. */
    synchronized long availableBytes() {
        return options.freeBytes().getAsLong() + size();
    }

    /** What it leaves free for small files, and so cannot keep from whatever fills the disk. */
    synchronized long bytesLeftFree() {
        return Math.min(options.freeBytes().getAsLong(), Math.min(size(), 2L * step.length));
    }

    boolean isWhole() {
        return missingBytes() == 0;
    }

    /** Gives up about this much, and at least a block. Returns false if it cannot. */
    synchronized boolean shrink(long bytes) {
        long left = size() - Math.max(1, bytes / BLOCK_BYTES) * BLOCK_BYTES;
        try {
            if (left <= 0) {
                return Files.deleteIfExists(path);
            }
            try (FileChannel file = FileChannel.open(path, WRITE)) {
                // Some file systems reuse the space only after a sync.
                file.truncate(left).force(true);
            }
            return true;
        } catch (IOException e) {
            // The caller's own write will fail, and is reported.
            return false;
        }
    }

    /** Frees enough for the small files that a node writes when it starts or stops. Returns whether the disk has that. */
    boolean makeRoom() {
        return makeRoom(step.length);
    }

    /** Returns whether the disk then has room for a file of this size. */
    synchronized boolean makeRoom(long bytes) {
        long needed = (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
        while (options.freeBytes().getAsLong() < needed) {
            if (!shrink(needed)) {
                return false;
            }
        }
        return true;
    }

    /** Takes back one step, unless it is whole or would leave no room for small files. Returns whether it grew. */
    synchronized boolean grow() {
        return !isWhole() && options.freeBytes().getAsLong() >= 2L * step.length && append(step.length);
    }

    /** Takes over what it lacks from a file that is no longer needed, so that the space is never free for long. */
    void absorb(FileChannel removed) throws IOException {
        for (long left = removed.size(); left > 0 && !isWhole(); left -= step.length) {
            synchronized (this) {
                removed.truncate(Math.max(0, left - step.length));
                append(Math.min(left, step.length));
            }
        }
    }

    private boolean append(long bytes) {
        try (OutputStream out = Files.newOutputStream(path, CREATE, APPEND)) {
            out.write(step, 0, (int) Math.min(missingBytes(), bytes));
            return true;
        } catch (IOException e) {
            // Something else was quicker to take the room. What is missing is taken back later.
            return false;
        }
    }

    private long missingBytes() {
        return Math.max(0, options.segmentBytes() + bytesForDeletes() - size());
    }

    private long size() {
        return path.toFile().length();
    }
}
