package io.shardcache.replica;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;

/**
 * Makes a primary's background work give way to its clients: scans, and taking in a migration's keys. Each piece of work earns a rest in proportion to
 * how long it took, and to how many requests are coming. So an idle node copies at full speed, and a busy one in about 2% of one thread's time.
 *
 * <p>Any thread may count a request. All else belongs to the replica's thread.
 */
public final class CopyThrottle {
    /** At this rate of requests, work and rest are equally long. */
    private static final double REQUESTS_PER_SECOND_FOR_EVEN_SHARES = 500;

    private static final double MAX_REST_PER_WORK = 50;

    /** So the work goes on however slow it is, and ends. */
    private static final long MAX_REST_NANOS = MILLISECONDS.toNanos(200);

    private static final long SAMPLE_NANOS = MILLISECONDS.toNanos(50);
    private static final long IDLE_NANOS = SECONDS.toNanos(1);

    private final LongSupplier nanos;
    private final LongAdder requests = new LongAdder();

    /** Off while there is no work, so that requests pay nothing for it. */
    private volatile boolean isCounting;

    private long sampledAt;
    private double requestsPerSecond;
    private long restsUntil;

    CopyThrottle(LongSupplier nanos) {
        this.nanos = nanos;
    }

    public boolean hasClients() {
        sample();
        return requestsPerSecond > 0;
    }

    /** Notes work that began at that time, and ends now. */
    public void worked(long since) {
        worked(since, 1);
    }

    /** The same for work that is so many times as urgent. */
    void worked(long since, int urgency) {
        sample();
        long now = nanos.getAsLong();
        double restPerWork =
                Math.min(MAX_REST_PER_WORK, requestsPerSecond / REQUESTS_PER_SECOND_FOR_EVEN_SHARES) / urgency;
        restsUntil = Math.min(
                now + MAX_REST_NANOS, Math.max(now, restsUntil) + (long) (restPerWork * (double) (now - since)));
    }

    /** How long the next piece of work should wait. */
    public long restNanos() {
        return Math.max(0, restsUntil - nanos.getAsLong());
    }

    void countRequest() {
        if (isCounting) {
            requests.increment();
        }
    }

    /** Call this now and then. */
    void stopIfIdle() {
        if (isCounting && nanos.getAsLong() - sampledAt > IDLE_NANOS) {
            isCounting = false;
        }
    }

    private void sample() {
        long now = nanos.getAsLong();
        if (!isCounting) {
            isCounting = true;
            requests.reset();
            // Until the first sample, the node is taken to be busy.
            requestsPerSecond = MAX_REST_PER_WORK * REQUESTS_PER_SECOND_FOR_EVEN_SHARES;
            sampledAt = now;
        } else if (now - sampledAt >= SAMPLE_NANOS) {
            requestsPerSecond = (double) requests.sumThenReset() * 1e9 / (double) (now - sampledAt);
            sampledAt = now;
        }
    }
}
