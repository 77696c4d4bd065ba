package io.shardcache.store.log;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** A real directory that behaves as a small disk would, which another file shares. It hands out whole blocks. */
final class SmallDisk implements InterceptedFiles.Interceptor {
    static final int BLOCK_BYTES = 4096;

    final AtomicInteger refusals = new AtomicInteger();
    volatile boolean hasDescriptors = true;
    volatile boolean syncs = true;

    /**
     * Whether the other file takes all that is free whenever a segment has been written or closed. It spares the moment in
     * which a step of a removed segment moves to the ballast, since nothing can protect that.
     */
    volatile boolean isOtherFileGrowing;

    /** Runs before and after a segment is removed, while no file can change. */
    volatile Runnable aroundRemoval = () -> {};

    private final Path real;
    private final long capacity;
    private final Map<FileChannel, Path> openSegments = new HashMap<>();
    private long otherBytes;
    private long fillsAfterBytes = Long.MAX_VALUE;

    SmallDisk(Path real, long capacity) {
        this.real = real;
        this.capacity = capacity;
    }

    LogOptions options(long segmentBytes) {
        return new LogOptions(new InterceptedFiles(this).wrap(real), false, segmentBytes, this::freeBytes);
    }

    synchronized long freeBytes() {
        return capacity
                - otherBytes
                - bytesOfRemovedFiles()
                - files().stream()
                        .mapToLong(file -> inBlocks(file.toFile().length()))
                        .sum();
    }

    /** The other file grows or shrinks until this much is free. */
    synchronized void leave(long bytes) {
        otherBytes += freeBytes() - bytes;
    }

    /** The other file takes all room, the ballast's too, once the segments have been given this much more. */
    synchronized void fillAfter(long bytes) {
        fillsAfterBytes = bytes;
    }

    synchronized void fillWithoutBallast(long leftBytes) {
        real.resolve("ballast").toFile().delete();
        leave(leftBytes);
    }

    synchronized void removeOtherFile() {
        isOtherFileGrowing = false;
        otherBytes = 0;
    }

    /** Copies what a process that is killed now would leave, but for the ballast. */
    synchronized void copyTo(Path target) throws IOException {
        Files.createDirectories(target);
        for (Path file : files()) {
            if (!file.endsWith("ballast")) {
                Files.copy(file, target.resolve(file.getFileName()));
            }
        }
    }

    @Override
    public void beforeOpen(Path file) throws IOException {
        if (!hasDescriptors) {
            refusals.incrementAndGet();
            throw new FileSystemException(file.toString(), null, "Too many open files");
        }
    }

    @Override
    public synchronized void opened(Path file, FileChannel channel) {
        if (isSegment(file)) {
            openSegments.put(channel, file);
        }
    }

    @Override
    public synchronized void closed(Path file, FileChannel channel) {
        if (openSegments.remove(channel) != null && isOtherFileGrowing) {
            leave(0);
        }
    }

    @Override
    public void beforeSync() throws IOException {
        if (!syncs) {
            throw new IOException("Input/output error");
        }
    }

    @Override
    public synchronized int write(Path file, ByteBuffer bytes, long position, InterceptedFiles.Writing writing)
            throws IOException {
        long fits = inBlocks(file.toFile().length()) + freeBytes() - position;
        if (fits <= 0) {
            refusals.incrementAndGet();
            throw new IOException("No space left on device");
        }
        int written = writing.write(bytes.slice().limit((int) Math.min(fits, bytes.remaining())));
        bytes.position(bytes.position() + written);
        if (isSegment(file) && (fillsAfterBytes -= written) <= 0) {
            fillsAfterBytes = Long.MAX_VALUE;
            fillWithoutBallast(0);
        }
        if (isSegment(file)
                && isOtherFileGrowing
                && openSegments.values().stream().allMatch(Files::exists)) {
            leave(0);
        }
        return written;
    }

    @Override
    public synchronized void delete(Path file) throws IOException {
        Runnable task = isSegment(file) ? aroundRemoval : () -> {};
        task.run();
        Files.delete(file);
        task.run();
    }

    /** A removed file takes room until it is closed. */
    private long bytesOfRemovedFiles() {
        long bytes = 0;
        try {
            for (Map.Entry<FileChannel, Path> each : openSegments.entrySet()) {
                bytes += Files.exists(each.getValue())
                        ? 0
                        : inBlocks(each.getKey().size());
            }
        } catch (IOException e) {
            throw new AssertionError(e);
        }
        return bytes;
    }

    private List<Path> files() {
        try (Stream<Path> all = Files.list(real)) {
            return all.toList();
        } catch (IOException e) {
            throw new AssertionError(e);
        }
    }

    private static boolean isSegment(Path file) {
        return file.toString().endsWith(".log");
    }

    private static long inBlocks(long bytes) {
        return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
    }
}
