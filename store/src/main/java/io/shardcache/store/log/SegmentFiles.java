package io.shardcache.store.log;

import io.shardcache.store.format.MessageScanner;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/**
 * The files of a log. A location counts bytes from the log's very beginning, and each file is named after the location of
 * its first byte. Thread-safe.
 */
final class SegmentFiles implements Closeable {
    /** Ambry's: a version (2), the capacity (8) and a CRC (8). */
    static final int HEADER_BYTES = 18;

    private static final short VERSION = 0;
    private static final Pattern NAME = Pattern.compile("[0-9a-f]{16}\\.log");

    /** One file. */
    record Segment(long base, Path path, FileChannel file) {
        String describe(long location) {
            return path + " at offset " + (location - base);
        }

        boolean hasIntactHeader() throws IOException {
            ByteBuffer stored = ByteBuffer.allocate(HEADER_BYTES);
            file.read(stored, 0);
            return !stored.hasRemaining() && Arrays.equals(stored.array(), header(stored.getLong(Short.BYTES)));
        }

        /** A later release's segment must not be taken for damage, and cut off. */
        void checkVersion() throws IOException {
            ByteBuffer stored = ByteBuffer.allocate(HEADER_BYTES);
            file.read(stored, 0);
            short version = stored.getShort(0);
            if (version != VERSION && Arrays.equals(stored.array(), header(version, stored.getLong(Short.BYTES)))) {
                throw new FileSystemException(
                        path.toString(), null, "its format " + version + " is not known to this release");
            }
        }

        MessageScanner scan() throws IOException {
            return new MessageScanner(file, HEADER_BYTES, Math.max(HEADER_BYTES, file.size()));
        }

        MessageScanner scanUpTo(long location) throws IOException {
            return new MessageScanner(file, HEADER_BYTES, Math.min(file.size(), location - base));
        }

        void write(byte[] bytes, int offset, int length, long location) throws IOException {
            for (ByteBuffer out = ByteBuffer.wrap(bytes, offset, length); out.hasRemaining(); ) {
                file.write(out, location - base + out.position() - offset);
            }
        }
    }

    final Path directory;

    private final NavigableMap<Long, Segment> segments = new ConcurrentSkipListMap<>();

    SegmentFiles(Path directory, boolean isWritable) throws IOException {
        this.directory = directory;
        try (Stream<Path> all = Files.list(directory)) {
            for (Path path : all.filter(
                            each -> NAME.matcher(each.getFileName().toString()).matches())
                    .toList()) {
                long base = Long.parseUnsignedLong(path.getFileName().toString().substring(0, 16), 16);
                segments.put(
                        base,
                        new Segment(
                                base,
                                path,
                                isWritable
                                        ? FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)
                                        : FileChannel.open(path)));
            }
            for (Segment segment : segments.values()) {
                if (Files.isRegularFile(segment.path)) {
                    segment.checkVersion();
                }
            }
        } catch (IOException | RuntimeException e) {
            close();
            throw e;
        }
    }

    static byte[] header(long capacity) {
        return header(VERSION, capacity);
    }

    private static byte[] header(short version, long capacity) {
        ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES).putShort(version).putLong(capacity);
        CRC32 crc = new CRC32();
        crc.update(header.array(), 0, header.position());
        return header.putLong(crc.getValue()).array();
    }

    /** The oldest first. */
    List<Segment> all() {
        return List.copyOf(segments.values());
    }

    /** Throws if it has been compacted away. */
    Segment at(long location) throws IOException {
        Map.Entry<Long, Segment> found = segments.floorEntry(location);
        if (found == null) {
            throw new NoSuchFileException(directory.toString(), null, "has no segment for location " + location);
        }
        return found.getValue();
    }

    void create(long base) throws IOException {
        if (!segments.containsKey(base)) {
            Path path = directory.resolve(HexFormat.of().toHexDigits(base) + ".log");
            Segment segment = new Segment(
                    base,
                    path,
                    FileChannel.open(
                            path, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE));
            segments.put(base, segment);
        }
        syncDirectory(directory);
    }

    /**
     * Each removal is synced, since an older segment must never outlast the one that deletes its keys. The ballast gets
     * what it lacks of the space.
     */
    void delete(Segment segment, Ballast ballast) throws IOException {
        boolean isAbsorbed = !ballast.isWhole() && hasOneName(segment.path);
        Files.deleteIfExists(segment.path);
        syncDirectory(directory);
        segments.remove(segment.base);
        try (FileChannel removed = segment.file) {
            if (isAbsorbed) {
                ballast.absorb(removed);
            }
        }
    }

    /** A file with a hard link is somebody's copy, which must not be truncated. */
    private static boolean hasOneName(Path file) {
        try {
            return Files.getAttribute(file, "unix:nlink").equals(1);
        } catch (IOException | UnsupportedOperationException unknown) {
            return false;
        }
    }

    static void syncDirectory(Path directory) throws IOException {
        try (FileChannel parent = FileChannel.open(directory)) {
            parent.force(true);
        }
    }

    @Override
    public void close() throws IOException {
        for (Segment segment : segments.values()) {
            segment.file.close();
        }
    }
}
