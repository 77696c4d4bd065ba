package io.shardcache.simulation;

import com.google.common.collect.Iterables;
import io.shardcache.cluster.map.History;
import io.shardcache.store.ChangeListener;
import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.Journal.Trust;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Outcome;
import io.shardcache.store.StorageException;
import io.shardcache.store.StorageStats;
import io.shardcache.store.Store;
import io.shardcache.store.StoreStats;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** A store with a journal whose writes take simulated time, and whose values are sometimes not at hand for a scan. */
final class LoggedStore implements Store, Journal {
    private final Store memory;
    private final FakeLog log;
    private final Machine.Run run;
    private final Found found;
    private final Deque<FakeLog.Change> unwritten = new ArrayDeque<>();
    private History history;
    private Origin origin;
    private Runnable onWritten = () -> {};
    private boolean isLeading;
    private long wanted;
    private long wantedSynced;

    LoggedStore(Store memory, FakeLog log, Machine.Run run) {
        this.memory = memory;
        this.log = log;
        this.run = run;
        memory.follow();
        log.written.forEach(this::replay);
        FakeLog.Change last = Iterables.getLast(log.written, new FakeLog.Change(null, null, false, Origin.NONE, 0, 0));
        origin = log.mayBeIncomplete ? last.origin().atMost(Trust.BEHIND) : last.origin();
        found = new Found(++log.run, origin, last.term(), last.position());
        history = found;
        log.written.add(new FakeLog.Change(null, null, false, origin, last.term(), last.position()));
        log.mayBeIncomplete = false;
        log.synced = log.written.size();
        lead(null);
        syncEachSecond();
    }

    /** It goes on through a pause, so that the age of a write tells whether a loss of power may take it. */
    private void syncEachSecond() {
        log.synced = log.written.size();
        run.machine().afterWhileRunning(run, World.SECOND, this::syncEachSecond);
    }

    private void replay(FakeLog.Change change) {
        if (change.clears()) {
            memory.clear();
        } else if (change.write() != null) {
            memory.place(change.key(), change.write());
        } else if (change.key() != null) {
            memory.remove(change.key());
        }
    }

    private void append(Key key, Entry entry, boolean clears) {
        Write write = null;
        if (entry != null) {
            write = new Write(new byte[entry.valueBytes()], entry.deadline(), entry.version(), entry.createdAt());
            entry.value().get(write.value());
        }
        unwritten.add(new FakeLog.Change(key, write, clears, origin, history.term(), history.position()));
    }

    private Outcome logged(Key key, Outcome outcome) {
        if (!isLeading && outcome == Outcome.WRITTEN) {
            memory.peek(key, entry -> append(key, entry, false));
        }
        return outcome;
    }

    @Override
    public boolean read(Key key, Consumer<Entry> reader) {
        return memory.read(key, reader);
    }

    @Override
    public boolean peek(Key key, Consumer<Entry> reader) {
        return memory.peek(key, reader);
    }

    @Override
    public Outcome update(Key key, Update update) {
        return logged(key, memory.update(key, update));
    }

    @Override
    public Outcome place(Key key, Write write) {
        return failure() != null ? Outcome.FULL : logged(key, memory.place(key, write));
    }

    @Override
    public boolean remove(Key key) {
        if (!isLeading) {
            append(key, null, false);
        }
        return memory.remove(key);
    }

    @Override
    public long scan(long cursor, long end, Predicate<Entry> visitor) {
        if (run.random().nextInt(20) > 0) {
            return memory.scan(cursor, end, visitor);
        }
        throw new NotLoadedException() {
            @Override
            public void await(Executor thread, Consumer<StorageException> retry) {
                run.schedule(() -> retry.accept(null), Duration.ofMillis(2));
            }
        };
    }

    @Override
    public long scanKeysAndExpired(long cursor, Predicate<Entry> visitor) {
        return memory.scanKeysAndExpired(cursor, visitor);
    }

    @Override
    public long scanKeys(long cursor, long end, Predicate<Entry> visitor) {
        return memory.scan(cursor, end, visitor);
    }

    @Override
    public void lead(ChangeListener listener) {
        isLeading = true;
        memory.lead(new ChangeListener() {
            @Override
            public void written(Key key, Entry entry) {
                if (listener != null) {
                    listener.written(key, entry);
                }
                append(key, entry, false);
            }

            @Override
            public void removed(Key key, Entry last) {
                if (listener != null) {
                    listener.removed(key, last);
                }
                append(key, null, false);
            }
        });
    }

    @Override
    public void follow() {
        isLeading = false;
        memory.follow();
    }

    @Override
    public void keepHeadroom(boolean keeps) {
        memory.keepHeadroom(keeps);
    }

    @Override
    public void clear() {
        memory.clear();
        origin = Origin.NONE;
        append(null, null, true);
    }

    @Override
    public boolean mayHoldSegments() {
        return memory.mayHoldSegments();
    }

    @Override
    public boolean maintain() {
        return memory.maintain();
    }

    @Override
    public void setMemoryLimit(long bytes) {
        memory.setMemoryLimit(bytes);
    }

    @Override
    public StoreStats stats() {
        return memory.stats();
    }

    @Override
    public StorageStats storageStats() {
        return new StorageStats(0, 0, log.freeBytes, 0, 0);
    }

    @Override
    public void close() {
        memory.close();
    }

    @Override
    public Journal journal() {
        return this;
    }

    @Override
    public Found found() {
        return found;
    }

    @Override
    public void stampWith(History newHistory) {
        history = newHistory;
    }

    @Override
    public Origin origin() {
        return origin;
    }

    @Override
    public void setOrigin(Origin next) {
        if (!next.equals(origin)) {
            origin = next;
            append(null, null, false);
        }
    }

    @Override
    public Mark mark() {
        if (Iterables.getLast(unwritten.isEmpty() ? log.written : List.of(unwritten.getLast()))
                        .term()
                != history.term()) {
            append(null, null, false);
        }
        return new Mark(history.position(), (long) log.written.size() + unwritten.size());
    }

    @Override
    public void write(long ticket) {
        if (ticket > wanted) {
            wanted = ticket;
            afterTheDisk(() -> {
                while (log.written.size() < ticket) {
                    log.written.add(unwritten.remove());
                }
                syncIfWanted();
                onWritten.run();
            });
        }
    }

    @Override
    public void sync(long ticket) {
        wantedSynced = Math.max(wantedSynced, ticket);
        syncIfWanted();
    }

    @Override
    public boolean isSynced(long ticket) {
        return log.synced >= ticket;
    }

    private void syncIfWanted() {
        if (log.synced < wantedSynced && isWritten(wantedSynced)) {
            afterTheDisk(() -> log.synced = log.written.size());
        }
    }

    private void afterTheDisk(Runnable done) {
        run.schedule(
                () -> {
                    if (run.machine().takesWrites()) {
                        done.run();
                    } else {
                        run.schedule(() -> afterTheDisk(done), Duration.ofMillis(100));
                    }
                },
                Duration.ofNanos(run.random().nextLong(5 * World.MILLISECOND)));
    }

    @Override
    public void holdWrites(boolean holds) {
        // It writes nothing unasked in any case.
    }

    @Override
    public boolean isWritten(long ticket) {
        return log.written.size() >= ticket;
    }

    @Override
    public void onWritten(Runnable task) {
        onWritten = task;
    }

    @Override
    public String failure() {
        return run.machine().isDiskFailing() ? "No space left on device" : null;
    }

    @Override
    public boolean isBehind() {
        return false;
    }

    @Override
    public boolean isDamaged() {
        return false;
    }
}
