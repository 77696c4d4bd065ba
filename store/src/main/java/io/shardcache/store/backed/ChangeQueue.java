package io.shardcache.store.backed;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.Write;
import io.shardcache.store.spi.Storage;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The changes that the storage has yet to take, in their order. */
final class ChangeQueue implements Journal {
    private static final long MAX_UNWRITTEN_BYTES = 16 << 20;
    private static final int CHANGE_OVERHEAD_BYTES = 256;
    private static final int MAX_CHANGES_PER_BATCH = 2000;
    private static final long MAX_UNSTAMPED_BYTES = 1 << 18;
    private static final long POLL_MILLIS = 100;

    /** Reads wait for the unwritten changes near their key, so a storage that hangs must not gather many. */
    private static final long SLOW_BATCH_NANOS = MILLISECONDS.toNanos(250);

    /** With no key it only notes the state, or empties the storage. With no write it is a removal. */
    record Change(@Nullable Key key, @Nullable Write write, boolean clears, boolean isFirst, State state) {
        long bytes() {
            return CHANGE_OVERHEAD_BYTES
                    + (key == null ? 0L : key.bytes().length)
                    + (write == null ? 0 : write.value().length);
        }
    }

    final Storage.Scope scope;

    private final Found found;
    private final Deque<Change> changes = new ArrayDeque<>();
    private final Map<Key, Change> latest = new HashMap<>();
    private History history;
    private State state;
    private long wanted;
    private long clearedBy;
    private boolean holdsWrites;
    private boolean isLeading;
    private boolean needsNote;
    private boolean isFirst;
    private boolean isClosed;
    private volatile @Nullable Long writingSince;
    private volatile long written;
    private volatile long unwrittenBytes;
    private volatile @Nullable String failure;
    private volatile Runnable onWritten = () -> {};

    ChangeQueue(Storage.Scope scope, State first) {
        this.scope = scope;
        state = first;
        found = new Found(first.run(), first.origin(), first.term(), first.position());
        history = found;
    }

    @Override
    public Found found() {
        return found;
    }

    @Override
    public synchronized void stampWith(History newHistory) {
        history = newHistory;
    }

    @Override
    public synchronized Origin origin() {
        return state.origin();
    }

    @Override
    public synchronized void setOrigin(Origin origin) {
        if (!origin.equals(state.origin())) {
            state = state.at(origin, history);
            needsNote = true;
            noteIfNeeded();
        }
    }

    @Override
    public synchronized void leadFirst() {
        isFirst = scope == Storage.Scope.SHARED;
    }

    @Override
    public synchronized Mark mark() {
        needsNote |= history.term() != state.term()
                || (scope == Storage.Scope.OWN
                        && Math.abs(history.position() - state.position()) > MAX_UNSTAMPED_BYTES);
        noteIfNeeded();
        return new Mark(history.position(), end());
    }

    @Override
    public synchronized void write(long ticket) {
        if (ticket > wanted) {
            wanted = ticket;
            notifyAll();
        }
    }

    @Override
    public synchronized void holdWrites(boolean holds) {
        holdsWrites = holds;
    }

    @Override
    public boolean isWritten(long ticket) {
        return written >= ticket;
    }

    @Override
    public void onWritten(Runnable task) {
        onWritten = task;
    }

    @Override
    public boolean isBehind() {
        Long since = writingSince;
        return failure == null
                && (unwrittenBytes > MAX_UNWRITTEN_BYTES
                        || (since != null && System.nanoTime() - since > SLOW_BATCH_NANOS));
    }

    @Override
    public boolean isDamaged() {
        return false;
    }

    /** A new leader of a shared storage writes once before it serves, which shuts the one before out. */
    synchronized void setLeading(boolean leads) {
        isLeading = leads;
        isFirst &= leads;
        needsNote |= leads && scope == Storage.Scope.SHARED;
    }

    synchronized boolean isLeading() {
        return isLeading;
    }

    @Override
    public @Nullable String failure() {
        return failure;
    }

    synchronized @Nullable Change unwritten(Key key) {
        return latest.get(key);
    }

    synchronized void add(Key key, @Nullable Write write) {
        latest.put(key, append(key, write, false));
    }

    synchronized void clear() {
        state = state.at(Origin.NONE, history);
        if (scope == Storage.Scope.OWN) {
            latest.clear();
            append(null, null, true);
            clearedBy = end();
        }
    }

    synchronized long end() {
        return written + changes.size();
    }

    /** The ticket of the last emptying, before which the storage's content means nothing. */
    synchronized long clearedBy() {
        return clearedBy;
    }

    /** Throws if that takes long. */
    synchronized void awaitWritten(long ticket) throws InterruptedException {
        if (!holdsWrites) {
            write(ticket);
        }
        for (long until = System.nanoTime() + SECONDS.toNanos(5); written < ticket; wait(POLL_MILLIS)) {
            if (isClosed || System.nanoTime() - until > 0) {
                throw new StorageException("the storage has yet to take earlier changes");
            }
        }
    }

    /** Waits for the next changes of one term; an emptying comes alone. Empty if there are none for a moment. */
    synchronized List<Change> nextBatch() throws InterruptedException {
        for (long until = System.nanoTime() + MILLISECONDS.toNanos(POLL_MILLIS);
                wanted <= written && !isClosed && until - System.nanoTime() > 0; ) {
            NANOSECONDS.timedWait(this, until - System.nanoTime());
        }
        List<Change> batch = new ArrayList<>();
        long due = (holdsWrites ? wanted : end()) - written;
        long bytes = 0;
        for (Change change : changes) {
            Change first = batch.isEmpty() ? null : batch.get(0);
            boolean fits = first == null
                    || (!first.clears
                            && !change.clears
                            && first.state.term() == change.state.term()
                            && first.state.origin().equals(change.state.origin()));
            if (!fits || batch.size() >= Math.min(due, MAX_CHANGES_PER_BATCH) || bytes > MAX_UNWRITTEN_BYTES) {
                break;
            }
            batch.add(change);
            bytes += change.bytes();
        }
        // A batch that fails is tried again even if writes are held by then, since only that ends the failure.
        wanted = Math.max(wanted, written + batch.size());
        writingSince = batch.isEmpty() ? null : System.nanoTime();
        return batch;
    }

    /** Whether a refused batch may be dropped: this node no longer leads in the term that wrote it. */
    synchronized boolean hasResigned(Change refused) {
        return (!isLeading && !holdsWrites) || history.term() != refused.state.term();
    }

    void done(List<Change> batch) {
        forget(batch);
        onWritten.run();
    }

    @SuppressWarnings("ReferenceEquality") // a later change of the key may be equal
    private synchronized void forget(List<Change> batch) {
        for (Change change : batch) {
            changes.remove();
            unwrittenBytes -= change.bytes();
            if (change.key != null && latest.get(change.key) == change) {
                latest.remove(change.key);
            }
        }
        written += batch.size();
        writingSince = null;
        notifyAll();
    }

    void setFailure(@Nullable String reason) {
        failure = reason;
    }

    synchronized void close() {
        isClosed = true;
        notifyAll();
    }

    synchronized boolean isClosed() {
        return isClosed;
    }

    private void noteIfNeeded() {
        if (needsNote && (scope == Storage.Scope.OWN || (scope == Storage.Scope.SHARED && isLeading))) {
            needsNote = false;
            append(null, null, false);
        }
    }

    private synchronized Change append(@Nullable Key key, @Nullable Write write, boolean clears) {
        state = state.at(state.origin(), history);
        Change change = new Change(key, write, clears, isFirst, state);
        isFirst &= state.origin().equals(Origin.NONE);
        changes.add(change);
        unwrittenBytes += change.bytes();
        return change;
    }
}
