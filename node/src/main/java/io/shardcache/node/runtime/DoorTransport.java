package io.shardcache.node.runtime;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.socket.nio.NioChannelOption;
import io.shardcache.node.settings.Settings;
import io.vertx.core.impl.transports.IoUringTransport;
import io.vertx.core.impl.transports.NioTransport;
import io.vertx.core.net.TcpConfig;
import io.vertx.core.net.TcpOption;
import io.vertx.core.transport.Transport;
import java.util.Locale;
import jdk.net.ExtendedSocketOptions;
import org.jspecify.annotations.Nullable;

/**
 * One of Vert.x's transports, whose servers have the {@link AcceptGuard} and TCP keep-alive. Vert.x shows a listening socket
 * to nothing but its transport.
 */
record DoorTransport(String name, io.vertx.core.spi.transport.Transport implementation) implements Transport {
    /** A client whose machine has gone is closed after two minutes. By Linux's defaults it would count for two hours. */
    private static final int KEEP_ALIVE_IDLE_SECONDS = 60;

    private static final int KEEP_ALIVE_INTERVAL_SECONDS = 10;
    private static final int KEEP_ALIVE_PROBES = 6;

    static {
        // Netty 4.2.20 repeats a failed multishot accept at once, even on a paused socket. It reads this as it is
        // loaded.
        System.getProperties().putIfAbsent("io.netty.iouring.acceptMultiShotEnabled", "false");
    }

    /** Null if it is not on the class path. */
    static @Nullable Transport of(Settings.Transport choice, AcceptGuard guard) {
        String name = choice.name().toLowerCase(Locale.ROOT);
        return switch (choice) {
            case IO_URING -> Transport.IO_URING == null ? null : new DoorTransport(name, ioUring(guard));
            case EPOLL -> Transport.EPOLL == null ? null : new DoorTransport(name, epoll(guard));
            case NIO, AUTO -> new DoorTransport(name, nio(guard));
        };
    }

    @Override
    public boolean available() {
        return implementation.isAvailable();
    }

    @Override
    public Throwable unavailabilityCause() {
        return implementation.unavailabilityCause();
    }

    private static IoUringTransport ioUring(AcceptGuard guard) {
        return new IoUringTransport() {
            @Override
            public void configure(TcpConfig config, boolean isDomainSocket, ServerBootstrap server) {
                super.configure(withKeepAlive(config), isDomainSocket, server.handler(guard));
            }
        };
    }

    private static HalfCloseSafeEpoll epoll(AcceptGuard guard) {
        return new HalfCloseSafeEpoll() {
            @Override
            public void configure(TcpConfig config, boolean isDomainSocket, ServerBootstrap server) {
                super.configure(withKeepAlive(config), isDomainSocket, server.handler(guard));
            }
        };
    }

    private static NioTransport nio(AcceptGuard guard) {
        return new NioTransport() {
            @Override
            public void configure(TcpConfig config, boolean isDomainSocket, ServerBootstrap server) {
                super.configure(withKeepAlive(config), isDomainSocket, server.handler(guard));
                // Vert.x passes these on only to the native transports.
                server.childOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE), KEEP_ALIVE_IDLE_SECONDS)
                        .childOption(
                                NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPINTERVAL),
                                KEEP_ALIVE_INTERVAL_SECONDS)
                        .childOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPCOUNT), KEEP_ALIVE_PROBES);
            }
        };
    }

    private static TcpConfig withKeepAlive(TcpConfig config) {
        return new TcpConfig(config)
                .setSoKeepAlive(true)
                .setOption(TcpOption.KEEPIDLE, KEEP_ALIVE_IDLE_SECONDS)
                .setOption(TcpOption.KEEPINTVL, KEEP_ALIVE_INTERVAL_SECONDS)
                .setOption(TcpOption.KEEPCNT, KEEP_ALIVE_PROBES);
    }
}
