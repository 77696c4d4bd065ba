package io.shardcache.bench.load;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringBufferRingConfig;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringFixedBufferRingAllocator;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.channel.uring.IoUringIoHandlerConfig;
import io.netty.channel.uring.IoUringSocketChannel;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** Connections to one server, on the calling thread. With io_uring, one system call serves them all, so that the generator costs less than a server. */
final class Callers implements AutoCloseable {
    private static final Duration SILENCE = Duration.ofSeconds(10);
    private static final int READ_BYTES = 32 * 1024;
    private static final short READ_BUFFERS = 64;
    private static final short BUFFER_GROUP = 1;

    final List<Caller> all = new ArrayList<>();

    private final ManualIoEventLoop loop;
    private final ArrayDeque<Caller> answered = new ArrayDeque<>();
    private long emptyPolls;
    private long silentSince;

    interface Listener {
        void answered(Caller caller) throws IOException;
    }

    Callers(Endpoint server, int count, boolean mayMiss) throws IOException {
        boolean hasRings = IoUring.isAvailable() && IoUring.isRegisterBufferRingSupported();
        loop = new ManualIoEventLoop(Thread.currentThread(), hasRings ? rings() : NioIoHandler.newFactory());
        Bootstrap bootstrap = new Bootstrap()
                .group(loop)
                .channel(hasRings ? IoUringSocketChannel.class : NioSocketChannel.class)
                .option(ChannelOption.ALLOCATOR, PooledByteBufAllocator.DEFAULT);
        if (hasRings) {
            bootstrap.option(IoUringChannelOption.IO_URING_BUFFER_GROUP_ID, BUFFER_GROUP);
        }
        while (all.size() < count) {
            Caller caller = new Caller(mayMiss ? server.protocol().missReply : null, answered::add);
            ChannelFuture connected =
                    bootstrap.clone().handler(caller).connect(InetAddress.getLoopbackAddress(), server.port());
            runUntil(connected);
            if (!connected.isSuccess()) {
                throw new IOException("cannot connect", connected.cause());
            }
            all.add(caller);
        }
    }

    /** Reads what has come, and tells of each batch that this completes. It never sleeps, since waking it would cost the server. */
    void poll(Listener listener) throws IOException {
        loop.runNow();
        if (!answered.isEmpty()) {
            emptyPolls = 0;
        } else if (emptyPolls++ == 0) {
            silentSince = System.nanoTime();
        } else if (System.nanoTime() - silentSince > SILENCE.toNanos()) {
            throw new IOException("the server has gone silent");
        }
        for (Caller caller; (caller = answered.poll()) != null; ) {
            caller.checkReplies();
            listener.answered(caller);
        }
    }

    /** Sends a batch on the first connection, and waits for its replies. */
    Caller call(Batch batch) throws IOException {
        List<Caller> done = new ArrayList<>();
        for (all.get(0).send(batch, 0); done.isEmpty(); ) {
            poll(done::add);
        }
        return done.get(0);
    }

    @Override
    public void close() {
        runUntil(loop.shutdownGracefully(0, SILENCE.toSeconds(), SECONDS));
    }

    private void runUntil(Future<?> step) {
        while (!step.isDone()) {
            loop.runNow();
        }
    }

    private static IoHandlerFactory rings() {
        return IoUringIoHandler.newFactory(new IoUringIoHandlerConfig()
                .setBufferRingConfig(IoUringBufferRingConfig.builder()
                        .bufferGroupId(BUFFER_GROUP)
                        .bufferRingSize(READ_BUFFERS)
                        .batchSize(READ_BUFFERS)
                        .incremental(false)
                        .allocator(new IoUringFixedBufferRingAllocator(PooledByteBufAllocator.DEFAULT, READ_BYTES))
                        .build()));
    }
}
