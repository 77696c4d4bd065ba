package io.shardcache.cluster.env;

import io.shardcache.protocol.ring.Address;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One state machine's thread, clock and network. */
public interface Environment extends Executor {
    /** Messages in one lane never wait behind those in another. */
    enum Lane {
        MAP,
        PING,
        DATA
    }

    /** Monotonic, never negative, and unrelated to other nodes' clocks. Any thread may ask. */
    long nanos();

    /** Runs a task on this environment's thread, later. Any thread may call this. */
    @Override
    void execute(Runnable task);

    void schedule(Runnable task, Duration delay);

    /**
     * Sends a request, which may be lost, delayed, repeated or overtaken. {@code done} runs once, later and on this
     * environment's thread, with the reply or with null.
     */
    void call(Address to, Lane lane, byte[] request, Consumer<byte @Nullable []> done);

    /** Whether the latest call in that lane failed because the connection was refused. Usually no process listens there, but a firewall can refuse too. */
    default boolean wasRefused(Address to, Lane lane) {
        return false;
    }

    RandomGenerator random();
}
