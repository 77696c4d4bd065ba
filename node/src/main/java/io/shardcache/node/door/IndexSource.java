package io.shardcache.node.door;

import com.google.common.io.FileBackedOutputStream;
import io.shardcache.protocol.IndexRecord;
import io.shardcache.protocol.Limits;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Store;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Produces the index record in pieces. Its methods may block, and are called by one worker thread at a time. */
final class IndexSource {
    private static final int PIECE_BYTES = 60 * 1024;

    private final Store store;
    private final Predicate<byte[]> isOwned;
    private long cursor = Store.SCAN_START;
    private @Nullable FileBackedOutputStream spool;
    private @Nullable InputStream spooled;

    IndexSource(Store store, Predicate<byte[]> isOwned) {
        this.store = store;
        this.isOwned = isOwned;
    }

    /**
     * Runs the whole scan into a temporary file, and returns its size. The flat dialect needs that before the first
     * byte, and a second scan would find other keys.
     */
    long spool() throws IOException {
        FileBackedOutputStream file = new FileBackedOutputStream(PIECE_BYTES);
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
        return spooled == null ? scan() : spooled.readNBytes(PIECE_BYTES);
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
        while (cursor != Store.SCAN_END && piece.size() < PIECE_BYTES) {
            cursor = NotLoadedException.patiently(() -> store.scanKeys(cursor, Store.SCAN_END, entry -> {
                Key key = entry.key();
                if (key.keyspace() == Key.SHARDCACHE && isOwned.test(key.bytes())) {
                    IndexRecord.writeEntry(piece, key.bytes(), entry.valueBytes());
                }
                return piece.size() < PIECE_BYTES;
            }));
            if (cursor == Store.SCAN_END) {
                IndexRecord.writeEnd(piece);
            }
        }
        return piece.toByteArray();
    }
}
