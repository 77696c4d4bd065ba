package io.shardcache.doors.connection;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Ticker;
import java.util.ArrayDeque;
import java.util.concurrent.ScheduledExecutorService;

/**
 * Keeps one worker's clients from holding up what else its event loop serves: pings, the map and probes. Once clients have had a few milliseconds,
 * the others among them wait in line until the loop has looked at its sockets and timers. So a ping waits for one slow turn, however many are slow.
 */
public final class TurnQueue {
    private static final long SLICE_NANOS = MILLISECONDS.toNanos(5);

    private final ScheduledExecutorService loop;
    private final Ticker ticker;

    /** A connection is in it once at most. */
    private final ArrayDeque<Runnable> waiting = new ArrayDeque<>();

    private long usedNanos;
    private boolean isScheduled;

    public TurnQueue(ScheduledExecutorService loop, Ticker ticker) {
        this.loop = loop;
        this.ticker = ticker;
    }

    /** Runs a turn, at once or later. */
    void run(Runnable turn) {
        if (isScheduled) {
            waiting.add(turn);
        } else {
            time(turn);
            scheduleIfUsedUp();
        }
    }

    private void nextSlice() {
        usedNanos = 0;
        while (usedNanos < SLICE_NANOS && !waiting.isEmpty()) {
            time(waiting.remove());
        }
        isScheduled = false;
        scheduleIfUsedUp();
    }

    private void time(Runnable turn) {
        long began = ticker.read();
        turn.run();
        usedNanos += ticker.read() - began;
    }

    /** As a timer, since the loop may not look at its sockets between two plain tasks. */
    private void scheduleIfUsedUp() {
        if (usedNanos >= SLICE_NANOS && !isScheduled) {
            isScheduled = true;
            loop.schedule(this::nextSlice, 0, NANOSECONDS);
        }
    }
}
