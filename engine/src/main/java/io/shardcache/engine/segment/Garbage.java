package io.shardcache.engine.segment;

import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Store;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Hears what the store drops of segments, which cannot be acted on under the store's locks, and keeps it for the collector. Thread-safe. */
public final class Garbage implements ChangeListener {
    /** A loss that finds no room here is found by the next reader of that place. */
    private static final int MAX_LOSSES = 4096;

    /** Of each segment, by its header's key, the furthest chunk that has gone. */
    private final Map<Key, Key> losses = new LinkedHashMap<>();

    private final AtomicBoolean hasOrphans = new AtomicBoolean();
    private final Set<Key> deleting = ConcurrentHashMap.newKeySet();

    @Override
    public void written(Key key, Entry entry) {
        // A write leaves nothing behind.
    }

    @Override
    public void removed(Key key, @Nullable Entry last) {
        if (key.keyspace() == Key.SEGMENT_HEADERS) {
            if (!deleting.contains(key)) {
                noteOrphans();
            }
        } else if (key.isChunk()) {
            noteLoss(key);
        }
    }

    /** A chunk that has gone, and that its segment may still count on; null if there is none. */
    public synchronized @Nullable Key takeLoss() {
        return losses.isEmpty()
                ? null
                : losses.remove(losses.keySet().iterator().next());
    }

    /** Whether, since the last call, chunks may have been left that no header names. */
    public boolean takeOrphans() {
        return hasOrphans.getAndSet(false);
    }

    public void noteOrphans() {
        hasOrphans.set(true);
    }

    /** For a caller that removes the chunks too, so that no scan for them is needed. */
    void removeHeader(Store store, Key header) {
        deleting.add(header);
        try {
            store.discard(header);
        } finally {
            deleting.remove(header);
        }
    }

    private synchronized void noteLoss(Key chunk) {
        Key header = chunk.parent();
        Key known = losses.get(header);
        if (known == null
                ? losses.size() < MAX_LOSSES
                : known.chunkId() != chunk.chunkId() || known.chunkOffset() < chunk.chunkOffset()) {
            losses.put(header, chunk);
        }
    }
}
