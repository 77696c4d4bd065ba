package io.shardcache.node.runtime;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.MaxMessagesRecvByteBufAllocator;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.concurrent.ImmediateEventExecutor;
import io.shardcache.doors.connection.Admission;
import io.shardcache.doors.connection.ConnectionCounter;
import io.shardcache.engine.logging.LogThrottle;
import io.shardcache.link.Dialer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sees every socket that a door accepts, and stops accepting while there is no room or accepting fails. Meanwhile the
 * kernel queues new connections, which costs the process no descriptor. It belongs to Vert.x's one acceptor thread.
 */
@ChannelHandler.Sharable
final class AcceptGuard extends ChannelInboundHandlerAdapter {
    private static final Logger LOG = LoggerFactory.getLogger(AcceptGuard.class);
    private static final long CHECK_MILLIS = 20;

    private final ConnectionCounter admissions;
    private final LogThrottle failures = new LogThrottle();
    private final List<Channel> paused = new ArrayList<>();

    /** A listener leaves it when it has closed. */
    private final ChannelGroup listeners = new DefaultChannelGroup(ImmediateEventExecutor.INSTANCE);

    private boolean isCheckScheduled;

    AcceptGuard(ConnectionCounter admissions) {
        this.admissions = admissions;
    }

    @Override
    public void handlerAdded(ChannelHandlerContext listener) {
        listeners.add(listener.channel());
        // Netty would accept a batch before it shows the first, and pass the limit by that much.
        listener.channel()
                .config()
                .<MaxMessagesRecvByteBufAllocator>getRecvByteBufAllocator()
                .maxMessagesPerRead(1);
    }

    @Override
    public void channelRead(ChannelHandlerContext listener, Object socket) {
        Admission admission = admissions.admit((Channel) socket, System.nanoTime());
        if (admissions.isFull()) {
            pause(listener);
        } else if (admission.isProvisional()) {
            scheduleCheck(listener.executor());
        }
        listener.fireChannelRead(socket);
        admission.releaseOnClose();
    }

    /** The usual cause is a full descriptor table, and trying again at once would only spin. */
    @Override
    public void exceptionCaught(ChannelHandlerContext listener, Throwable cause) {
        pause(listener);
        Object address = listener.channel().localAddress();
        failures.log(leftOut ->
                LOG.warn("Cannot accept a connection at {}: {}{}", address, Dialer.describe(cause), leftOut));
    }

    /**
     * Call this before the acceptor ends, from any other thread. With io_uring, closing a socket takes several turns of its event loop, which
     * Vert.x does not wait for. The port would then stay taken for as long as the process lives.
     */
    void closeListeners(Duration maxWait) {
        listeners.close().awaitUninterruptibly(maxWait.toMillis());
    }

    private void pause(ChannelHandlerContext listener) {
        if (listener.channel().config().isAutoRead()) {
            listener.channel().config().setAutoRead(false);
            paused.add(listener.channel());
        }
        scheduleCheck(listener.executor());
    }

    private void scheduleCheck(ScheduledExecutorService acceptor) {
        if (!isCheckScheduled) {
            isCheckScheduled = true;
            acceptor.schedule(() -> check(acceptor), CHECK_MILLIS, MILLISECONDS);
        }
    }

    private void check(ScheduledExecutorService acceptor) {
        isCheckScheduled = false;
        boolean hasProvisional = admissions.expire(System.nanoTime());
        // All together, so that a flood at one door cannot keep another shut.
        if (!admissions.isFull()) {
            List<Channel> resumed = List.copyOf(paused);
            paused.clear();
            resumed.stream()
                    .filter(Channel::isOpen)
                    .forEach(listener -> listener.config().setAutoRead(true));
        }
        if (hasProvisional || !paused.isEmpty()) {
            scheduleCheck(acceptor);
        }
    }
}
