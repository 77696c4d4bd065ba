package io.shardcache.node.cluster;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Ticker;
import io.shardcache.cluster.env.Environment;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.protocol.ring.Address;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A real thread, the node's ticker and its links, for one state machine. A task that throws is logged. */
final class LiveEnvironment implements Environment {
    private static final Logger LOG = LoggerFactory.getLogger(LiveEnvironment.class);
    private static final LogThrottle FAILURES = new LogThrottle();

    private final ScheduledExecutorService thread;
    private final BooleanSupplier isOnThread;
    private final ClusterLinks links;
    private final Ticker ticker;
    private final long origin;
    private final RandomGenerator random = new SecureRandom();
    private volatile boolean isStopped;

    LiveEnvironment(ScheduledExecutorService thread, BooleanSupplier isOnThread, ClusterLinks links, Ticker ticker) {
        this.thread = thread;
        this.isOnThread = isOnThread;
        this.links = links;
        this.ticker = ticker;
        origin = ticker.read();
    }

    /** No task runs from now on. */
    void stop() {
        isStopped = true;
    }

    /** Runs a task at once if this is the environment's thread. */
    void enter(Runnable task) {
        if (isOnThread.getAsBoolean()) {
            run(task);
        } else {
            execute(task);
        }
    }

    @Override
    public long nanos() {
        return ticker.read() - origin;
    }

    @Override
    public void execute(Runnable task) {
        unlessStopped(() -> thread.execute(() -> run(task)));
    }

    @Override
    public void schedule(Runnable task, Duration delay) {
        unlessStopped(() -> thread.schedule(() -> run(task), delay.toNanos(), NANOSECONDS));
    }

    @Override
    public void call(Address to, Lane lane, byte[] request, Consumer<byte @Nullable []> done) {
        unlessStopped(() -> links.call(to, lane, request, reply -> enter(() -> done.accept(reply))));
    }

    @Override
    public boolean wasRefused(Address to, Lane lane) {
        return links.wasRefused(to, lane);
    }

    @Override
    public RandomGenerator random() {
        return random;
    }

    private void unlessStopped(Runnable handOff) {
        try {
            if (!isStopped) {
                handOff.run();
            }
        } catch (RejectedExecutionException e) {
            if (!isStopped) {
                throw e;
            }
        }
    }

    private void run(Runnable task) {
        try {
            if (!isStopped) {
                task.run();
            }
        } catch (RuntimeException e) {
            FAILURES.log(leftOut -> LOG.error("A cluster task has failed{}", leftOut, e));
        }
    }
}
