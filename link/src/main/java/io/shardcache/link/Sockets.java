package io.shardcache.link;

import static java.util.Objects.requireNonNullElseGet;

import com.google.common.net.InetAddresses;
import com.google.common.primitives.Ints;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.resolver.AddressResolverGroup;
import io.shardcache.protocol.ring.Address;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Opens TCP connections on one event loop.
 *
 * @param resolvers is asked only for a host that is no IP address
 */
public record Sockets(
        EventLoop loop, ChannelFactory<? extends Channel> channels, Supplier<AddressResolverGroup<?>> resolvers) {
    /** Completes on the loop, and never within this call. The channel's last handler is the place from which to write. */
    CompletableFuture<ChannelHandlerContext> connect(Address address, Duration maxWait) {
        CompletableFuture<ChannelHandlerContext> connected = new CompletableFuture<>();
        loop.execute(() -> {
            try {
                ChannelFuture attempt = begin(address, maxWait);
                attempt.addListener(done -> {
                    ChannelHandlerContext last =
                            done.isSuccess() ? attempt.channel().pipeline().lastContext() : null;
                    if (last == null) {
                        connected.completeExceptionally(
                                requireNonNullElseGet(done.cause(), ClosedChannelException::new));
                    } else {
                        connected.complete(last);
                    }
                });
            } catch (RuntimeException e) {
                connected.completeExceptionally(e);
            }
        });
        // A socket that cannot even be made, as without descriptors, fails on another thread.
        return connected.whenCompleteAsync((socket, failure) -> {}, loop);
    }

    private ChannelFuture begin(Address address, Duration maxWait) {
        Bootstrap bootstrap = new Bootstrap()
                .group(loop)
                .channelFactory(channels)
                .option(ChannelOption.TCP_NODELAY, true)
                .option(ChannelOption.SO_KEEPALIVE, true)
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, Ints.saturatedCast(maxWait.toMillis()))
                .handler(new ChannelInboundHandlerAdapter() {
                    @Override
                    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
                        // Whoever waits for the connection hears of its end.
                        context.close();
                    }
                });
        return InetAddresses.isInetAddress(address.host())
                ? bootstrap.connect(InetAddresses.forString(address.host()), address.port())
                : bootstrap.resolver(resolvers.get()).connect(address.host(), address.port());
    }
}
