package io.shardcache.doors.connection;

import io.shardcache.engine.Peers;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the memory that all connections hold for messages in transit.
 *
 * <p>A connection reports what it holds, and must ask before it takes on anything large. If every asker simply waited,
 * half-received uploads could fill the budget and wait for each other for ever. So the askers take turns to overdraw,
 * each for one message; the total stays within the limit plus that message.
 */
final class BufferBudget {
    private final long limit;
    private final AtomicLong used = new AtomicLong();
    private final Set<Lease> waiting = new LinkedHashSet<>();
    private volatile @Nullable Lease overdrawn;

    BufferBudget(long limit) {
        this.limit = limit;
    }

    long used() {
        return used.get();
    }

    Lease newLease() {
        return new Lease();
    }

    private synchronized boolean takeTurn(Lease lease) {
        waiting.add(lease);
        if (overdrawn != null || waiting.iterator().next() != lease) {
            return false;
        }
        waiting.remove(lease);
        overdrawn = lease;
        return true;
    }

    private synchronized void leaveQueue(Lease lease) {
        waiting.remove(lease);
    }

    /** One connection's share. The first {@link Peers#SMALL_BYTES} are free. */
    final class Lease {
        private long charged;
        private boolean isQueued;
        private boolean hasHadItsMessage;

        /** Records what is held, whether or not it fits. */
        void hold(long bytes) {
            long due = Math.max(0, bytes - Peers.SMALL_BYTES);
            if (due != charged) {
                used.addAndGet(due - charged);
                charged = due;
            }
            if (overdrawn == this && (due == 0 || used.get() <= limit)) {
                endTurn();
            }
        }

        /** Asks to hold this much in all. A refusal keeps its place in line until {@link #stopAsking}. */
        boolean tryHold(long bytes) {
            long before = charged;
            hold(bytes);
            if (charged == 0 || used.get() <= limit || (overdrawn == this ? !hasHadItsMessage : takeTurn(this))) {
                stopAsking();
                return true;
            }
            isQueued = true;
            hold(Math.min(bytes, before + Peers.SMALL_BYTES));
            return false;
        }

        void stopAsking() {
            if (isQueued) {
                isQueued = false;
                leaveQueue(this);
            }
        }

        void largeMessageAnswered() {
            hasHadItsMessage = overdrawn == this;
        }

        void repliesTaken() {
            if (hasHadItsMessage) {
                endTurn();
            }
        }

        boolean isCharged() {
            return charged > 0;
        }

        /** Whether memory is short: someone has had to overdraw, or buffers that were not asked for have filled the budget. */
        boolean isScarce() {
            return overdrawn != null || used.get() > limit;
        }

        private void endTurn() {
            hasHadItsMessage = false;
            overdrawn = null;
        }
    }
}
