package io.shardcache.engine;

import io.shardcache.protocol.Command;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Store;
import java.util.ArrayList;
import java.util.List;

/** The keys that one step of a sweep finds in this node's store. It is bounded in entries, and in the bytes that it matches. */
final class KeyScan {
    private static final int MAX_ENTRIES = 1024;
    private static final int MAX_KEY_BYTES = 24 * 1024;

    /** More than a store has stripes, so that a nearly empty one takes one step. */
    private static final int MAX_STORE_CALLS = 64;

    final List<Key> keys = new ArrayList<>();

    /** Where the next step begins. */
    long position;

    private final Command.Sweep sweep;
    private int entries;
    private int keyBytes;

    /** Throws what the store throws, unless some progress is made before. */
    KeyScan(Store store, Command.Sweep sweep, long from, Topology view) {
        this.sweep = sweep;
        position = from;
        // Only its value tells whether a versioned entry has been destroyed.
        boolean needsValues = sweep.keyspace() == Command.Versioned.KEYSPACE;
        for (int calls = 0; calls < MAX_STORE_CALLS && position != Store.SCAN_END && hasRoom(); calls++) {
            try {
                position = needsValues
                        ? store.scan(position, this::visit)
                        : store.scanKeys(position, Store.SCAN_END, this::visit);
            } catch (NotLoadedException loading) {
                if (calls == 0) {
                    throw loading;
                }
                loading.await(Runnable::run, failure -> {});
                break;
            }
        }
        // Afterwards, since the visitor runs under a lock.
        Glob pattern = new Glob(sweep.pattern());
        keys.removeIf(
                key -> !pattern.matches(key.bytes()) || !view.owns(key.parent().bytes()));
    }

    private boolean visit(Entry entry) {
        Key key = entry.key();
        entries++;
        if (key.keyspace() == sweep.keyspace() && !VersionedValue.isTombstone(entry)) {
            keys.add(key);
            keyBytes += key.bytes().length;
        }
        return hasRoom();
    }

    private boolean hasRoom() {
        return entries < MAX_ENTRIES && keys.size() < sweep.limit() && keyBytes < MAX_KEY_BYTES;
    }
}
