package io.shardcache.cluster.raft;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.microraft.executor.RaftNodeExecutor;
import io.shardcache.cluster.env.Environment;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * MicroRaft's thread and clock. Its time-outs are whole seconds, too coarse for a quick failover, so its time runs
 * several times as fast as the real one. It is monotonic, unlike the wall clock that MicroRaft would use.
 */
final class RaftTime extends Clock implements RaftNodeExecutor {
    static final int SPEED = 5;

    /** MicroRaft takes time 0 for "long ago". */
    private static final Instant ORIGIN = Instant.ofEpochSecond(1_000_000);

    private final Environment environment;
    private final BooleanSupplier hasDiskFailed;
    private final Set<Runnable> timers = new LinkedHashSet<>();
    private long skippedMillis;
    private boolean isStopped;

    RaftTime(Environment environment, BooleanSupplier hasDiskFailed) {
        this.hasDiskFailed = hasDiskFailed;
        this.environment = environment;
    }

    void stop() {
        isStopped = true;
    }

    /** Sets the clock ahead, by an amount of its own time. */
    void skip(Duration time) {
        skippedMillis += time.toMillis();
    }

    /** Runs now the tasks that are scheduled. Raft is safe whenever they run. */
    void runTimers() {
        List.copyOf(timers).forEach(this::fire);
    }

    @Override
    public void execute(Runnable task) {
        environment.execute(unlessStopped(task));
    }

    @Override
    public void submit(Runnable task) {
        execute(task);
    }

    @Override
    public void schedule(Runnable task, long delay, TimeUnit unit) {
        Runnable timer = unlessStopped(task);
        timers.add(timer);
        environment.schedule(() -> fire(timer), Duration.ofNanos(unit.toNanos(delay) / SPEED));
    }

    @Override
    public Instant instant() {
        return ORIGIN.plusMillis(NANOSECONDS.toMillis(environment.nanos()) * SPEED + skippedMillis);
    }

    @Override
    public ZoneId getZone() {
        return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
        return this;
    }

    private void fire(Runnable timer) {
        if (timers.remove(timer)) {
            timer.run();
        }
    }

    private Runnable unlessStopped(Runnable task) {
        return () -> {
            try {
                if (!isStopped && !hasDiskFailed.getAsBoolean()) {
                    task.run();
                }
            } catch (RuntimeException e) {
                // The member is restarted from its file, and whoever does that reports the cause.
                if (!hasDiskFailed.getAsBoolean()) {
                    throw e;
                }
            }
        };
    }
}
