package io.shardcache.engine.segment;

import com.google.common.collect.LinkedHashMultimap;
import com.google.common.collect.SetMultimap;
import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import org.jspecify.annotations.Nullable;

/** The reads of one node that wait for a segment to change. Thread-safe. A task runs under the store's locks, and must only wake another thread. */
public final class TailWaiters implements ChangeListener {
    public static final int MAX = 10_000;

    private final SetMultimap<Key, Runnable> waiting = LinkedHashMultimap.create();

    /** The task runs at each change, until it is removed. Returns false if too many wait. */
    public synchronized boolean add(Key header, Runnable wake) {
        return waiting.size() < MAX && waiting.put(header, wake);
    }

    public synchronized void remove(Key header, Runnable wake) {
        waiting.remove(header, wake);
    }

    public synchronized int count() {
        return waiting.size();
    }

    /** For when their segments may have another owner. */
    public synchronized void wakeAll() {
        waiting.values().forEach(Runnable::run);
    }

    @Override
    public void written(Key key, Entry entry) {
        wake(key);
    }

    @Override
    public void removed(Key key, @Nullable Entry last) {
        wake(key);
    }

    private synchronized void wake(Key key) {
        if (waiting.containsKey(key)) {
            waiting.get(key).forEach(Runnable::run);
        }
    }
}
