package io.shardcache.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The keys that have changed lately, for clients that keep copies. Readers keep their own places, so one that is slow costs
 * nothing, and finds a gap. While nobody reads it, it is off and holds no memory. Thread-safe.
 */
public final class ChangeFeed implements ChangeListener {
    private static final int MAX_KEYS = 1 << 16;
    private static final int MAX_BYTES = 8 << 20;
    private static final int MAX_KEYS_PER_READ = 2048;
    private static final int MAX_BYTES_PER_READ = 24 * 1024;
    private static final long IDLE_NANOS = SECONDS.toNanos(5);
    private static final byte[][] OFF = {};

    /**
     * What a reader has not seen yet, or the start of that.
     *
     * @param id names an unbroken run of changes
     * @param next where the reader goes on
     */
    public record Slice(long id, long next, boolean hasGap, boolean reachesEnd, List<byte[]> keys) {}

    private final Set<Runnable> waiting = new LinkedHashSet<>();
    private final List<ChangeListener> ofSegments = new CopyOnWriteArrayList<>();
    private volatile boolean isOn;
    private byte[] @Nullable [] ring = OFF;
    private @Nullable Object period;
    private long id = new SecureRandom().nextLong();
    private long first;
    private long end;
    private long bytes;
    private long readAt;

    @Override
    public boolean isListening(int keyspace) {
        return isOn || Key.holdsSegments(keyspace);
    }

    @Override
    public void written(Key key, Entry entry) {
        add(key);
        if (Key.holdsSegments(key.keyspace())) {
            ofSegments.forEach(listener -> listener.written(key, entry));
        }
    }

    @Override
    public void removed(Key key, @Nullable Entry last) {
        add(key);
        if (Key.holdsSegments(key.keyspace())) {
            ofSegments.forEach(listener -> listener.removed(key, last));
        }
    }

    /** Passes the changes of segments' entries on, whether or not the feed is on. */
    public void listenToSegments(ChangeListener listener) {
        ofSegments.add(listener);
    }

    public void add(Key key) {
        if (isOn && key.keyspace() == Key.SHARDCACHE) {
            append(key.bytes().clone());
        }
    }

    /** {@code period} is equal from call to call only if this store has seen every change of its shard in between. */
    public synchronized Slice read(Object period, long readersId, long from, long nowNanos) {
        readAt = nowNanos;
        if (!isOn || !period.equals(this.period)) {
            reset(period);
        }
        if (readersId != id || from < first || from > end) {
            return new Slice(id, end, true, true, List.of());
        }
        List<byte[]> keys = new ArrayList<>();
        long next = from;
        for (int size = 0; next < end && keys.size() < MAX_KEYS_PER_READ && size < MAX_BYTES_PER_READ; next++) {
            byte[] key = requireNonNull(ring[slotOf(next)]);
            keys.add(key);
            size += key.length;
        }
        return new Slice(id, next, false, next == end, keys);
    }

    /** Runs the task once, when there is more than the slice had. It runs under locks, and must only wake another thread. */
    public synchronized void await(Slice seen, Runnable task) {
        if (seen.id != id || seen.next != end) {
            task.run();
        } else {
            waiting.add(task);
        }
    }

    public synchronized void cancel(Runnable task) {
        waiting.remove(task);
    }

    /** Call this now and then. */
    public void stopIfIdle(long nowNanos) {
        if (isOn) {
            synchronized (this) {
                if (nowNanos - readAt > IDLE_NANOS) {
                    reset(null);
                }
            }
        }
    }

    private synchronized void append(byte[] key) {
        if (!isOn) {
            return;
        }
        while (end - first == MAX_KEYS || bytes + key.length > MAX_BYTES) {
            bytes -= requireNonNull(ring[slotOf(first)]).length;
            ring[slotOf(first++)] = null;
        }
        ring[slotOf(end++)] = key;
        bytes += key.length;
        if (!waiting.isEmpty()) {
            waiting.forEach(Runnable::run);
            waiting.clear();
        }
    }

    private void reset(@Nullable Object next) {
        period = next;
        isOn = next != null;
        ring = isOn ? new byte[MAX_KEYS][] : OFF;
        id++;
        first = 0;
        end = 0;
        bytes = 0;
    }

    private static int slotOf(long sequence) {
        return (int) (sequence % MAX_KEYS);
    }
}
