package io.shardcache.migration;

import io.shardcache.cluster.env.Environment;
import io.shardcache.protocol.ring.Address;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** A thread and a clock that move only when a test says so. Nothing answers its calls. */
final class ManualEnvironment implements Environment {
    private record Timer(long at, Runnable task) {}

    long now = 1;

    private final List<Timer> timers = new ArrayList<>();

    /** Runs what is due by then. */
    void advance(long nanos) {
        now += nanos;
        while (timers.stream().anyMatch(timer -> timer.at <= now)) {
            List<Timer> due = timers.stream().filter(timer -> timer.at <= now).toList();
            timers.removeIf(timer -> timer.at <= now);
            due.forEach(timer -> timer.task.run());
        }
    }

    @Override
    public long nanos() {
        return now;
    }

    @Override
    public void execute(Runnable task) {
        schedule(task, Duration.ZERO);
    }

    @Override
    public void schedule(Runnable task, Duration delay) {
        timers.add(new Timer(now + delay.toNanos(), task));
    }

    @Override
    public void call(Address to, Lane lane, byte[] request, Consumer<byte[]> done) {}

    @Override
    public RandomGenerator random() {
        return new Random(1);
    }
}
