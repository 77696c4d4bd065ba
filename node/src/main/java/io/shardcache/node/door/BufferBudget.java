package io.shardcache.node.door;

import io.shardcache.node.route.Peers;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the memory that all connections hold for messages in transit.
 *
 * <p>A connection reports what it holds, and must ask before it takes on anything large. If every asker simply waited,
 * half-received uploads could fill the budget and wait for each other for ever. So one lease at a time may overdraw,
 * until it has given everything back; the total stays within the limit plus one connection's largest message.
 */
final class BufferBudget {
    private final long limit;
    private final AtomicLong used = new AtomicLong();
    private final AtomicReference<@Nullable Lease> overdrawn = new AtomicReference<>();

    BufferBudget(long limit) {
        this.limit = limit;
    }

    long used() {
        return used.get();
    }

    Lease newLease() {
        return new Lease();
    }

    /** One connection's share. The first {@link Peers#SMALL_BYTES} are free. */
    final class Lease {
        private long charged;

        /** Records what is held, whether or not it fits. */
        void hold(long bytes) {
            long due = Math.max(0, bytes - Peers.SMALL_BYTES);
            if (due != charged) {
                used.addAndGet(due - charged);
                charged = due;
                if (due == 0) {
                    overdrawn.compareAndSet(this, null);
                }
            }
        }

        /** Asks to hold this much in all. */
        boolean tryHold(long bytes) {
            long before = charged;
            hold(bytes);
            if (charged == 0 || used.get() <= limit || overdrawn.get() == this || overdrawn.compareAndSet(null, this)) {
                return true;
            }
            hold(Math.min(bytes, before + Peers.SMALL_BYTES));

            return false;
        }

        boolean isCharged() {
            return charged > 0;
        }

        /** Whether memory is short: someone has had to overdraw, or unasked holdings have filled the budget. */
        boolean isScarce() {
            return overdrawn.get() != null || used.get() > limit;
        }
    }
}
