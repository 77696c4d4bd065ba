package io.shardcache.client;

import static com.google.common.base.Preconditions.checkState;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Suppliers;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.concurrent.FastThreadLocalThread;
import io.shardcache.link.Sockets;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A client's one thread for sockets and timers, and the threads on which it runs what may block. Thread-safe. */
final class IoThread implements Executor {
    private static final long WATCH_MILLIS = 250;
    private static final int WATCHES_TO_WARN = 2;
    private static final long NANOS_BETWEEN_WARNINGS = SECONDS.toNanos(10);
    private static final long IDLE_WORKER_SECONDS = 10;
    private static final Pattern OWN_CODE = Pattern.compile("(java|jdk|sun|io\\.shardcache\\.client)\\.");

    private static final class Loop extends FastThreadLocalThread {
        Loop(Runnable task) {
            super(task, "shardcache-client-io");
            setDaemon(true);
        }
    }

    final Sockets sockets;

    /** For the consumers of streamed reads, whose number is bounded. */
    final ExecutorService workers = new ThreadPoolExecutor(
            0,
            Integer.MAX_VALUE,
            IDLE_WORKER_SECONDS,
            SECONDS,
            new SynchronousQueue<>(),
            daemons("shardcache-client-worker"));

    private final EventLoopGroup group =
            new MultiThreadIoEventLoopGroup(1, (ThreadFactory) Loop::new, NioIoHandler.newFactory());
    private final EventLoop loop = group.next();
    private final ScheduledExecutorService watchdog =
            Executors.newSingleThreadScheduledExecutor(daemons("shardcache-client-watchdog"));
    private final AtomicInteger missedWatches = new AtomicInteger();
    private volatile @Nullable Thread thread;
    private long warnedAt = System.nanoTime() - NANOS_BETWEEN_WARNINGS;

    /** Without a name server, those of the system are asked. */
    IoThread(@Nullable InetSocketAddress nameServer) {
        sockets = new Sockets(loop, NioSocketChannel::new, Suppliers.memoize(() -> Resolvers.uncached(nameServer)));
        loop.execute(() -> thread = Thread.currentThread());
        watchdog.scheduleWithFixedDelay(this::watch, WATCH_MILLIS, WATCH_MILLIS, MILLISECONDS);
    }

    /** Whether the caller is the I/O thread of any client, or an event loop of Vert.x. */
    static boolean mustNotBlock() {
        Thread caller = Thread.currentThread();
        return caller instanceof Loop || caller.getName().startsWith("vert.x-eventloop-thread");
    }

    static void checkMayBlock() {
        checkState(!mustNotBlock(), "a blocking call on an I/O thread would stall it");
    }

    @Override
    public void execute(Runnable task) {
        loop.execute(task);
    }

    void schedule(Runnable task, long delayMillis) {
        loop.schedule(task, delayMillis, MILLISECONDS);
    }

    /** Closes the sockets that are left. */
    void stop(Runnable then) {
        watchdog.shutdownNow();
        workers.shutdown();
        group.shutdownGracefully(0, 0, SECONDS).addListener(stopped -> then.run());
    }

    /** It counts its own rounds and not time, so that a pause of the whole JVM is not blamed on a callback. */
    private void watch() {
        int missed = missedWatches.getAndIncrement();
        Thread stuck = thread;
        if (missed == 0) {
            loop.execute(() -> missedWatches.set(0));
        } else if (missed >= WATCHES_TO_WARN
                && stuck != null
                && System.nanoTime() - warnedAt >= NANOS_BETWEEN_WARNINGS) {
            StackTraceElement[] stack = stuck.getStackTrace();
            // On a busy machine, loading the client's own classes can take this long.
            if (Arrays.stream(stack)
                    .allMatch(frame -> OWN_CODE.matcher(frame.getClassName()).lookingAt())) {
                return;
            }
            warnedAt = System.nanoTime();
            Throwable where = new Throwable("the I/O thread is here");
            where.setStackTrace(stack);
            System.getLogger(ShardcacheClient.class.getName())
                    .log(
                            System.Logger.Level.WARNING,
                            "The I/O thread has been busy for " + missed * WATCH_MILLIS
                                    + " ms, and all calls of this client wait for it. If a callback blocks, give ClientBuilder.executor an executor.",
                            where);
        }
    }

    private static ThreadFactory daemons(String name) {
        return new ThreadFactoryBuilder().setNameFormat(name).setDaemon(true).build();
    }
}
