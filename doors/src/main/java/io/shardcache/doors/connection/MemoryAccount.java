package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Ticker;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.LongSupplier;

/** The memory that one connection holds, set against the budget, and its waits for more. */
public final class MemoryAccount {
    /** Memory is freed on other threads too, so a connection that lacks it looks again after a moment. */
    private static final long RETRY_MILLIS = 5;

    private final LongSupplier heldBytes;
    private final ScheduledExecutorService loop;
    private final Runnable wake;
    private final Ticker ticker;
    private BufferBudget.Lease lease;
    private boolean isWaiting;
    private boolean hasAskedThisTurn;
    private boolean isRetryScheduled;
    private long waitingSince;

    MemoryAccount(
            BufferBudget budget, LongSupplier heldBytes, ScheduledExecutorService loop, Runnable wake, Ticker ticker) {
        this.lease = budget.newLease();
        this.heldBytes = heldBytes;
        this.loop = loop;
        this.wake = wake;
        this.ticker = ticker;
    }

    void moveTo(BufferBudget budget) {
        lease.stopAsking();
        lease.hold(0);
        lease = budget.newLease();
    }

    /** Asks to hold this much more. After a refusal, the connection is woken soon to ask again. */
    public boolean tryGrow(long bytes) {
        hasAskedThisTurn = true;
        if (lease.tryHold(heldBytes.getAsLong() + bytes)) {
            isWaiting = false;
            return true;
        }
        if (!isWaiting) {
            isWaiting = true;
            waitingSince = ticker.read();
        }
        if (!isRetryScheduled) {
            isRetryScheduled = true;
            loop.schedule(
                    () -> {
                        isRetryScheduled = false;
                        wake.run();
                    },
                    RETRY_MILLIS,
                    MILLISECONDS);
        }
        return false;
    }

    /** Ends the wait if it has lasted this long. */
    public boolean giveUpAfter(Duration maxWait) {
        boolean givesUp = isWaiting && ticker.read() - waitingSince >= maxWait.toNanos();
        isWaiting &= !givesUp;
        return givesUp;
    }

    boolean isScarce() {
        return lease.isScarce();
    }

    /** Whether this connection keeps memory from others who need it. */
    boolean isInTheWay() {
        return lease.isCharged() && lease.isScarce();
    }

    boolean isCharged() {
        return lease.isCharged();
    }

    boolean isWaiting() {
        return isWaiting;
    }

    void largeMessageAnswered() {
        lease.largeMessageAnswered();
    }

    /** Ends a turn of the connection. One that did not ask for memory in it is not waiting for any. */
    public void report(boolean areRepliesTaken) {
        lease.hold(heldBytes.getAsLong());
        isWaiting &= hasAskedThisTurn;
        hasAskedThisTurn = false;
        if (!isWaiting) {
            lease.stopAsking();
        }
        if (areRepliesTaken) {
            lease.repliesTaken();
        }
    }
}
