package io.shardcache.replica;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;

/** One serving thread's replies that wait for their changes to reach every in-sync copy. */
public final class CommitGate {
    /** Learns how a wait ended. */
    public interface Waiter {
        /** False if the term ended or the time ran out first. The change may then survive or not. */
        void released(boolean isCommitted);
    }

    private record Waiting(ServingCopy copy, long position, long deadline, Waiter waiter) {}

    private static final long NANOS_BETWEEN_TIMEOUT_CHECKS = MILLISECONDS.toNanos(50);

    final Executor thread;
    private final LongSupplier nanos;
    private final ArrayDeque<Waiting> queue = new ArrayDeque<>();
    private final AtomicBoolean isScheduled = new AtomicBoolean();
    private volatile boolean hasWaiters;
    private long sweptAt;

    CommitGate(Executor thread, LongSupplier nanos) {
        this.thread = thread;
        this.nanos = nanos;
    }

    /** The waiter is called later, on this gate's thread. */
    public void await(ServingCopy copy, long position, long maxWaitNanos, Waiter waiter) {
        queue.add(new Waiting(copy, position, nanos.getAsLong() + maxWaitNanos, waiter));
        hasWaiters = true;
        // The commit may have come while nobody was waiting.
        if (copy.isCommitted(position) || copy.hasEnded()) {
            wake();
        }
    }

    /** Any thread may call this. */
    void wake() {
        if (hasWaiters && isScheduled.compareAndSet(false, true)) {
            thread.execute(this::release);
        }
    }

    private void release() {
        isScheduled.set(false);
        long now = nanos.getAsLong();
        for (Waiting first = queue.peek(); first != null; first = queue.peek()) {
            boolean isCommitted = first.copy().isCommitted(first.position());
            if (!isCommitted && !first.copy().hasEnded() && now < first.deadline()) {
                releaseOverdue(now);
                return;
            }
            queue.remove().waiter().released(isCommitted);
        }
        hasWaiters = false;
    }

    /** A request that has waited elsewhere first may be due before those ahead of it. */
    private void releaseOverdue(long now) {
        if (now - sweptAt >= NANOS_BETWEEN_TIMEOUT_CHECKS) {
            sweptAt = now;
            List<Waiting> overdue =
                    queue.stream().filter(waiting -> now >= waiting.deadline()).toList();
            queue.removeIf(waiting -> now >= waiting.deadline());
            overdue.forEach(waiting -> waiting.waiter().released(waiting.copy().isCommitted(waiting.position())));
        }
    }
}
