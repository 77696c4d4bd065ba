package io.shardcache.store.log;

import static java.util.Objects.requireNonNull;

import io.shardcache.store.Entry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/** A file beside the segments that is replaced whole and durably: a format version, the content, and a CRC-32C. */
record SmallFile(Path path) {
    static final int OVERHEAD_BYTES = 1 + Integer.BYTES;

    private static final byte VERSION = 1;

    /** Null if there is none, or it is damaged. */
    @Nullable
    ByteBuffer read() throws IOException {
        if (!Files.exists(path)) {
            return null;
        }
        byte[] stored = Files.readAllBytes(path);
        int size = stored.length - Integer.BYTES;
        if (size < 1 || ByteBuffer.wrap(stored).getInt(size) != Entry.checksumOf(ByteBuffer.wrap(stored, 0, size))) {
            return null;
        }
        if (stored[0] != VERSION) {
            throw new FileSystemException(
                    path.toString(), null, "format version " + stored[0] + " is not known to this release");
        }
        return ByteBuffer.wrap(stored, 1, size - 1);
    }

    void write(ByteBuffer content) throws IOException {
        ByteBuffer out = ByteBuffer.allocate(OVERHEAD_BYTES + content.remaining())
                .put(VERSION)
                .put(content);
        out.putInt(Entry.checksumOf(out.duplicate().flip())).flip();
        Path fresh = path.resolveSibling(path.getFileName() + ".new");
        try (FileChannel file = FileChannel.open(
                fresh, StandardOpenOption.CREATE, StandardOpenOption.WRITE, StandardOpenOption.TRUNCATE_EXISTING)) {
            while (out.hasRemaining()) {
                file.write(out);
            }
            file.force(true);
        }
        Files.move(fresh, path, StandardCopyOption.ATOMIC_MOVE);
        SegmentFiles.syncDirectory(requireNonNull(path.getParent()));
    }
}
