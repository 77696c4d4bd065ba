package io.shardcache.store.log;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** A file of zeros that is given up when the disk is full, so that the log can still be opened, and compacted. */
record Ballast(LogOptions options) {
    private static final int SHARE_OF_A_SEGMENT = 8;
    private static final int FREE_SEGMENTS_TO_RESTORE = 4;

    void release() {
        path().toFile().delete();
    }

    void releaseIfTheDiskIsFull() {
        if (options.freeBytes().getAsLong() < bytes()) {
            release();
        }
    }

    void restoreIfThereIsRoom(long freeBytes) throws IOException {
        if (freeBytes > FREE_SEGMENTS_TO_RESTORE * options.segmentBytes() && !Files.exists(path())) {
            try (OutputStream out = Files.newOutputStream(path())) {
                byte[] zeros = new byte[4096];
                for (long left = bytes(); left > 0; left -= zeros.length) {
                    out.write(zeros);
                }
            }
        }
    }

    private long bytes() {
        return options.segmentBytes() / SHARE_OF_A_SEGMENT;
    }

    private Path path() {
        return options.directory().resolve("ballast");
    }
}
