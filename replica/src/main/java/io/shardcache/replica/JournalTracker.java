package io.shardcache.replica;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.env.Environment;
import io.shardcache.replica.stream.Backlog;
import io.shardcache.store.Journal;
import io.shardcache.store.Store;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A copy's dealings with its store's journal. With a store in memory there is none, and everything counts as written. */
final class JournalTracker {
    private record Waiting(long ticket, Runnable task) {}

    private final Environment environment;
    private final @Nullable Journal journal;
    private final boolean isShared;
    private final Deque<Journal.Mark> held = new ArrayDeque<>();
    private final Deque<Journal.Mark> writing = new ArrayDeque<>();
    private final Deque<Waiting> waiting = new ArrayDeque<>();
    private final AtomicBoolean isWakeScheduled = new AtomicBoolean();
    private Journal.@Nullable Found found;
    private Journal.@Nullable Mark lastMark;
    private @Nullable Runnable onWritten;
    private long writtenPosition;
    private Journal.@Nullable Mark syncing;
    private long syncedPosition;
    private long progressAt;

    JournalTracker(Environment environment, Store store) {
        this.environment = environment;
        journal = store.journal();
        isShared = store.isShared();
        if (journal != null) {
            found = journal.found();
            journal.onWritten(() -> {
                if (isWakeScheduled.compareAndSet(false, true)) {
                    environment.execute(this::wake);
                }
            });
        }
    }

    boolean exists() {
        return journal != null;
    }

    /** Whether this copy's entries outlast the process, and are its own to lose. */
    boolean keepsEntries() {
        return journal != null && !isShared;
    }

    /** What an earlier run has left. Only the first to ask gets it. */
    Journal.@Nullable Found takeFound() {
        Journal.Found taken = found;
        found = null;
        return taken;
    }

    void stampWith(Backlog history) {
        if (journal != null) {
            journal.stampWith(history);
        }
    }

    Journal.Trust trust() {
        return journal == null || isShared
                ? Journal.Trust.NONE
                : journal.origin().trust();
    }

    void setOrigin(Journal.Origin origin) {
        if (journal != null) {
            journal.setOrigin(origin);
        }
    }

    void leadFirst() {
        if (journal != null) {
            journal.leadFirst();
        }
    }

    /** It is written and synced soon, although no answer waits for it. */
    void trustAtMost(Journal.Trust limit) {
        if (journal != null) {
            journal.setOrigin(journal.origin().atMost(limit));
            long ticket = journal.mark().ticket();
            journal.write(ticket);
            journal.sync(ticket);
        }
    }

    boolean isDamaged() {
        return journal != null && journal.isDamaged();
    }

    /** Any thread may ask. */
    boolean isBehind() {
        return journal != null && journal.isBehind();
    }

    /** Call this with each tick. */
    void watchProgress() {
        if (journal != null && waiting.isEmpty() && writing.isEmpty() && journal.failure() == null) {
            progressAt = environment.nanos();
        }
    }

    /** For how long it has had work and finished none. A shared storage is as slow for every copy, so that does not count. */
    long stalledNanos() {
        return keepsEntries() ? environment.nanos() - progressAt : 0;
    }

    /** Begins a sync of all changes so far, unless one is under way or the position is safe already. Call it until it is. */
    void syncTo(long position) {
        if (journal != null && synced() < position && syncing == null) {
            syncing = journal.mark();
            journal.sync(syncing.ticket());
        }
    }

    /** Up to where the stream is known to be safe from a loss of power. */
    long synced() {
        if (journal == null) {
            return Ack.NEVER_SYNCS;
        }
        if (syncing != null && journal.isSynced(syncing.ticket())) {
            syncedPosition = syncing.position();
            syncing = null;
        }
        return syncedPosition;
    }

    /** The stream starts over, so its old positions mean nothing. */
    void forgetSyncs() {
        syncing = null;
        syncedPosition = 0;
    }

    /** Runs a task, in its turn, once all changes so far are written. */
    void afterWritten(Runnable task) {
        long ticket = journal == null ? 0 : journal.mark().ticket();
        if (journal == null || (waiting.isEmpty() && journal.isWritten(ticket))) {
            task.run();
        } else {
            waiting.add(new Waiting(ticket, task));
            journal.write(ticket);
        }
    }

    int waitingTasks() {
        return waiting.size();
    }

    /** Begins a term, or with null ends it. The task runs each time that more is written. */
    void lead(@Nullable Runnable task) {
        onWritten = task;
        held.clear();
        writing.clear();
        lastMark = null;
        writtenPosition = 0;
        forgetSyncs();
        holdWrites(false);
    }

    /** A primary writes a change only once its backups have it, so that it restarts with nothing that they lack. */
    void holdWrites(boolean holds) {
        if (journal != null) {
            journal.holdWrites(holds);
        }
    }

    /** Writes a primary's stream as far as its backups hold it, and returns how much of that is written. */
    long write(long heldByOthers) {
        if (journal == null) {
            return heldByOthers;
        }
        Journal.Mark mark = journal.mark();
        if (!mark.equals(lastMark)) {
            lastMark = mark;
            held.add(mark);
        }
        while (!held.isEmpty() && held.element().position() <= heldByOthers) {
            writing.add(held.remove());
        }
        if (!writing.isEmpty()) {
            journal.write(writing.getLast().ticket());
        }
        while (!writing.isEmpty() && journal.isWritten(writing.element().ticket())) {
            writtenPosition = writing.remove().position();
            progressAt = environment.nanos();
        }
        return Math.min(heldByOthers, writtenPosition);
    }

    private void wake() {
        isWakeScheduled.set(false);
        while (!waiting.isEmpty()
                && requireNonNull(journal).isWritten(waiting.element().ticket())) {
            progressAt = environment.nanos();
            waiting.remove().task().run();
        }
        if (onWritten != null) {
            onWritten.run();
        }
    }
}
