package io.shardcache.doors.connection;

import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Store;
import java.util.function.Predicate;

/** Goes through the shardcache keys of this node's own copy, in pieces. It may block, and serves one thread at a time. */
public final class KeyListing {
    public static final int PIECE_BYTES = 60 * 1024;

    /** Adds a key to the piece. */
    public interface Writer {
        /** Returns the size that the piece has now. */
        int write(byte[] key, int valueBytes);
    }

    private final Store store;
    private final Predicate<byte[]> isOwned;
    private long cursor = Store.SCAN_START;
    private int pieceBytes;

    public KeyListing(Store store, Predicate<byte[]> isOwned) {
        this.store = store;
        this.isOwned = isOwned;
    }

    public boolean hasBegun() {
        return cursor != Store.SCAN_START;
    }

    public boolean isAtEnd() {
        return cursor == Store.SCAN_END;
    }

    public void next(Writer piece) {
        for (pieceBytes = 0; !isAtEnd() && pieceBytes < PIECE_BYTES; ) {
            cursor = NotLoadedException.patiently(() -> store.scanKeys(cursor, Store.SCAN_END, entry -> {
                Key key = entry.key();
                if (key.keyspace() == Key.SHARDCACHE && isOwned.test(key.bytes())) {
                    pieceBytes = piece.write(key.bytes(), entry.valueBytes());
                }
                return pieceBytes < PIECE_BYTES;
            }));
        }
    }
}
