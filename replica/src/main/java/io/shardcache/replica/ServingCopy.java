package io.shardcache.replica;

import io.shardcache.replica.stream.Records;
import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The store of a primary, as serving threads use it during one term. Thread-safe.
 *
 * <p>A change goes into the store and the stream at once, and its reply waits until every in-sync copy has it. A read
 * takes what the store holds, and its reply waits in the same way if that is not committed yet. Either is refused
 * without a lease. A reader checks the lease before it reads, since the store may not be leading yet, and again
 * after, since a thread can be paused between any two steps. For the same reason a request names the ring by which it
 * was routed here, and is refused if that has changed.
 */
public final class ServingCopy {
    /** In place of a position: nothing was changed, and the request must go to whoever serves next. */
    public static final long REFUSED = -1;

    static final long NO_LEASE = 0;

    /** Keys that share a slot wait for each other's writes, which costs only time. */
    private static final int SLOTS = 1 << 13;

    /** Follows the changes of a shard whose keys are leaving, and may keep requests from those keys. Thread-safe. */
    public interface MigrationHook extends ChangeListener {
        boolean holdsBack(Key key, boolean isWrite);

        /** Whether the keys that leave may have a new owner by now. */
        boolean isHandingOver();
    }

    private final ReplicaContext context;
    private final CopyThrottle throttle;
    private final Runnable onAppend;
    private final LongConsumer onSyncWanted;
    private final AtomicLongArray lastChanges = new AtomicLongArray(SLOTS);
    private final WriteLocks locks;

    private final AtomicLong committed = new AtomicLong();
    private volatile boolean isOnlyCopy;
    private volatile int ringEpoch = -1;
    private volatile @Nullable MigrationHook hook;

    private volatile long leaseUntil = NO_LEASE;
    private volatile long throttleAt = Long.MAX_VALUE;
    private volatile boolean hasEnded;
    private boolean isOpen;
    private long synced;

    ServingCopy(ReplicaContext context, Runnable onAppend, LongConsumer onSyncWanted) {
        this.onSyncWanted = onSyncWanted;
        this.context = context;
        this.onAppend = onAppend;
        throttle = new CopyThrottle(context::now);
        locks = new WriteLocks(context.store());
    }

    /**
     * Runs a command that may change a key.
     *
     * @return the position that must be committed before it is answered, or {@link #REFUSED}
     */
    public long write(Key key, int routedBy, Runnable command) {
        int slot = slotOf(key);
        synchronized (locks.of(slot)) {
            if (!takesChanges() || !serves(key, routedBy, true)) {
                return REFUSED;
            }
            command.run();
            // A command that changed nothing has read the store as it was while the lease held, thanks to the lock.
            // So a slow script that outlasts the lease need not run again.
            return lastChanges.get(slot);
        }
    }

    /** As {@link #write}, if the change is committed as it is made. Otherwise the command does not run. */
    public void writeIfOnlyCopy(Key key, int routedBy, Runnable command) {
        synchronized (locks.of(slotOf(key))) {
            if (isOnlyCopy) {
                write(key, routedBy, command);
            }
        }
    }

    public boolean isOnlyCopy() {
        return isOnlyCopy;
    }

    /** Call this after reading a key. Returns the position that must be committed first, or {@link #REFUSED}. */
    public long afterRead(Key key, int routedBy) {
        long position = lastChanges.get(slotOf(key));
        return hasLease() && serves(key, routedBy, false) ? position : REFUSED;
    }

    /** As {@link #afterRead}: whether what was read may go to a client at once. */
    public boolean mayShow(Key key, int routedBy) {
        long position = afterRead(key, routedBy);
        return position != REFUSED && isCommitted(position);
    }

    /** As {@link #afterRead}, after a scan of all the keys that this shard serves. */
    public long afterScan(int routedBy) {
        long position = position();
        MigrationHook current = hook;
        return hasLease() && (current == null || !current.isHandingOver()) && routedBy == ringEpoch
                ? position
                : REFUSED;
    }

    /** Changes keys that this shard does not serve. Returns the position at which that is committed, or {@link #REFUSED}. */
    public long changeUnserved(Runnable changes) {
        return locks.exclusively(() -> {
            if (!takesChanges()) {
                return REFUSED;
            }
            changes.run();
            return context.backlog().end();
        });
    }

    /** Where the changes so far end. */
    public long position() {
        return context.backlog().end();
    }

    /** Null for none. */
    public void setMigrationHook(@Nullable MigrationHook hook) {
        this.hook = hook;
    }

    public CopyThrottle throttle() {
        return throttle;
    }

    public boolean isCommitted(long position) {
        return position <= committed.get();
    }

    /** Whether it is committed, and would survive a loss of power on every in-sync copy. For the replica's thread. */
    public boolean isDurable(long position) {
        return isCommitted(position) && position <= synced;
    }

    /** Hastens the copies' syncs, and asks how far they are. Call it on the replica's thread until the position is durable. */
    public void requestSync(long position) {
        if (position > synced) {
            onSyncWanted.accept(position);
        }
    }

    public boolean hasLease() {
        long until = leaseUntil;
        return until == Long.MAX_VALUE || context.now() < until;
    }

    /** Nothing more will be committed. */
    boolean hasEnded() {
        return hasEnded;
    }

    long committed() {
        return committed.get();
    }

    void commit(long position) {
        committed.accumulateAndGet(position, Math::max);
    }

    /** With no other copy and no disk to wait for, a change is committed as it is made. */
    void setIsOnlyCopy(boolean isOnly) {
        if (isOnly != isOnlyCopy) {
            exclusively(() -> isOnlyCopy = isOnly);
        }
    }

    void setSynced(long position) {
        synced = position;
    }

    void setRingEpoch(int epoch) {
        ringEpoch = epoch;
    }

    void setLease(long until) {
        leaseUntil = until;
    }

    void throttleAt(long position) {
        throttleAt = position;
    }

    /** Runs a task while no command is writing. */
    public void exclusively(Runnable task) {
        locks.exclusively(() -> {
            task.run();
            return true;
        });
    }

    void open() {
        exclusively(() -> {
            context.store().lead(new Recorder());
            isOpen = true;
        });
    }

    /** When this returns, no request is being served and nothing joins the stream. */
    void pause() {
        leaseUntil = NO_LEASE;
        exclusively(() -> {
            isOpen = false;
            context.store().follow();
        });
    }

    void end() {
        hasEnded = true;
    }

    private boolean takesChanges() {
        return isOpen
                && (isOnlyCopy || context.backlog().end() < throttleAt)
                && !context.disk().isBehind()
                && hasLease();
    }

    /** The hook is asked first, since it is removed only after the ring has changed. */
    private boolean serves(Key key, int routedBy, boolean isWrite) {
        throttle.countRequest();
        MigrationHook current = hook;
        return (current == null || !current.holdsBack(key, isWrite)) && routedBy == ringEpoch;
    }

    private static int slotOf(Key key) {
        int hash = key.hashCode() * 0x9E3779B9;
        return hash >>> Integer.numberOfLeadingZeros(SLOTS - 1);
    }

    private final class Recorder implements ChangeListener {
        @Override
        public void written(Key key, Entry entry) {
            MigrationHook current = hook;
            if (current != null) {
                current.written(key, entry);
            }
            recorded(key, Records.put(context.backlog(), key, entry, false));
            context.changes().written(key, entry);
        }

        @Override
        public void removed(Key key, @Nullable Entry last) {
            MigrationHook current = hook;
            if (current != null) {
                current.removed(key, last);
            }
            recorded(key, Records.remove(context.backlog(), key));
            context.changes().removed(key, last);
        }

        @Override
        public void purged(Key key) {
            recorded(key, Records.purge(context.backlog(), key));
        }

        private void recorded(Key key, long position) {
            lastChanges.accumulateAndGet(slotOf(key), position, Math::max);
            if (isOnlyCopy) {
                commit(position);
            } else {
                onAppend.run();
            }
        }
    }
}
