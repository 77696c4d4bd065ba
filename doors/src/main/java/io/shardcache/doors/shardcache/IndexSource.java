package io.shardcache.doors.shardcache;

import com.google.common.io.FileBackedOutputStream;
import io.shardcache.doors.connection.KeyListing;
import io.shardcache.protocol.IndexRecord;
import io.shardcache.protocol.Limits;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Produces the index record in pieces. Its methods may block, and are called by one worker thread at a time. */
final class IndexSource {
    private final KeyListing keys;
    private @Nullable FileBackedOutputStream spool;
    private @Nullable InputStream spooled;

    IndexSource(KeyListing keys) {
        this.keys = keys;
    }

    /**
     * Runs the whole scan into a temporary file, and returns its size. The flat dialect needs that before the first
     * byte, and a second scan would find other keys.
     */
    long spool() throws IOException {
        FileBackedOutputStream file = new FileBackedOutputStream(KeyListing.PIECE_BYTES);
        spool = file;
        long size = 0;
        for (byte[] piece = scan(); piece.length > 0; piece = scan()) {
            file.write(piece);
            size += piece.length;
        }
        if (size > Limits.MAX_UNSIGNED_INT) {
            throw new IOException("the index is too large for the flat dialect");
        }
        spooled = file.asByteSource().openStream();
        return size;
    }

    /** Empty at the end. */
    byte[] next() throws IOException {
        return spooled == null ? scan() : spooled.readNBytes(KeyListing.PIECE_BYTES);
    }

    void close() throws IOException {
        try (InputStream reader = spooled) {
            if (spool != null) {
                spool.reset();
            }
        }
    }

    private byte[] scan() {
        ByteArrayOutputStream piece = new ByteArrayOutputStream();
        if (!keys.isAtEnd()) {
            keys.next((key, valueBytes) -> {
                IndexRecord.writeEntry(piece, key, valueBytes);
                return piece.size();
            });
            if (keys.isAtEnd()) {
                IndexRecord.writeEnd(piece);
            }
        }
        return piece.toByteArray();
    }
}
