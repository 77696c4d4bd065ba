package io.shardcache.replica;

import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * The store of a primary, as serving threads use it during one reign. Thread-safe.
 *
 * <p>A change goes into the store and the stream at once, and its reply waits until every in-sync copy has it. A read
 * takes what the store holds, and its reply waits in the same way if that is not committed yet. Either is refused
 * without a lease. A reader checks the lease before it reads, since the store may not be leading yet, and again after, since a thread can be paused between any two steps.
 */
public final class ServingCopy {
    /** In place of a position: nothing was changed, and the request must go to whoever serves next. */
    public static final long REFUSED = -1;

    static final long NO_LEASE = 0;

    /** Keys that share a slot wait for each other's writes, which costs only time. */
    private static final int SLOTS = 1 << 13;

    private final Surroundings here;
    private final Runnable onAppend;
    private final AtomicLongArray lastChanges = new AtomicLongArray(SLOTS);
    private final Object writeLock = new Object();

    private volatile long committed;
    private volatile long leaseUntil = NO_LEASE;
    private volatile long throttleAt = Long.MAX_VALUE;
    private volatile boolean hasEnded;
    private boolean isOpen;

    ServingCopy(Surroundings here, Runnable onAppend) {
        this.here = here;
        this.onAppend = onAppend;
    }

    /**
     * Runs a command that may change a key.
     *
     * @return the position that must be committed before it is answered, or {@link #REFUSED}
     */
    public long write(Key key, Runnable command) {
        synchronized (writeLock) {
            long before = here.backlog().end();
            if (!isOpen || before >= throttleAt || !hasLease()) {
                return REFUSED;
            }
            command.run();
            long position = lastChanges.get(slotOf(key));
            // A command that changed nothing was a read.
            return position > before || hasLease() ? position : REFUSED;
        }
    }

    /** Call this after reading a key. Returns the position that must be committed first, or {@link #REFUSED}. */
    public long afterRead(Key key) {
        long position = lastChanges.get(slotOf(key));
        return hasLease() ? position : REFUSED;
    }

    public boolean isCommitted(long position) {
        return position <= committed;
    }

    public boolean hasLease() {
        return here.now() < leaseUntil;
    }

    /** Nothing more will be committed. */
    boolean hasEnded() {
        return hasEnded;
    }

    long committed() {
        return committed;
    }

    void commit(long position) {
        committed = position;
    }

    void setLease(long until) {
        leaseUntil = until;
    }

    void throttleAt(long position) {
        throttleAt = position;
    }

    /** Runs a task while no command is writing. */
    void exclusively(Runnable task) {
        synchronized (writeLock) {
            task.run();
        }
    }

    void open() {
        synchronized (writeLock) {
            here.store().lead(new Recorder());
            isOpen = true;
        }
    }

    /** When this returns, no request is being served and nothing joins the stream. */
    void pause() {
        leaseUntil = NO_LEASE;
        synchronized (writeLock) {
            isOpen = false;
            here.store().follow();
        }
    }

    void end() {
        pause();
        hasEnded = true;
    }

    private static int slotOf(Key key) {
        int hash = key.hashCode() * 0x9E3779B9;
        return hash >>> Integer.numberOfLeadingZeros(SLOTS - 1);
    }

    private final class Recorder implements ChangeListener {
        @Override
        public void written(Key key, Entry entry) {
            recorded(key, Records.put(here.backlog(), key, entry, false));
        }

        @Override
        public void removed(Key key) {
            recorded(key, Records.remove(here.backlog(), key));
        }

        private void recorded(Key key, long position) {
            lastChanges.accumulateAndGet(slotOf(key), position, Math::max);
            onAppend.run();
        }
    }
}
