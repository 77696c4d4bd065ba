package io.shardcache.node.runtime;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.ssl.SslHandler;
import io.shardcache.doors.connection.ConnectionGuard;
import io.shardcache.doors.shardcache.ShardcacheDoor;
import io.shardcache.engine.metrics.Meters;
import io.shardcache.node.settings.TlsSettings;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import javax.net.ssl.SSLEngine;

/** Lets the node port take both TLS and plain connections, while a cluster moves to TLS. Thread-safe. */
final class OptionalTls implements BiConsumer<Channel, ConnectionGuard> {
    private final TlsSettings tls;
    private final AtomicInteger plainConnections = new AtomicInteger();

    OptionalTls(TlsSettings tls, Meters meters) {
        this.tls = tls;
        meters.gauge(
                "plain_connections", "Open connections to the node port that do not use TLS", plainConnections::get);
    }

    @Override
    public void accept(Channel socket, ConnectionGuard guard) {
        socket.pipeline().addFirst(new Detector(guard));
    }

    /** Looks at the first byte, and then leaves the pipeline. */
    private final class Detector extends ByteToMessageDecoder {
        /** No shardcache message begins with it. */
        private static final int HANDSHAKE_RECORD = 0x16;

        private final ConnectionGuard guard;

        Detector(ConnectionGuard guard) {
            this.guard = guard;
        }

        @Override
        protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> unused) {
            if (in.getByte(in.readerIndex()) == HANDSHAKE_RECORD) {
                SSLEngine engine = tls.current().context().createSSLEngine();
                engine.setUseClientMode(false);
                engine.setNeedClientAuth(tls.asksForCertificates(ShardcacheDoor.NAME));
                SslHandler handler = new SslHandler(engine);
                handler.handshakeFuture().addListener(handshake -> {
                    if (!handshake.isSuccess()) {
                        guard.handshakeFailed(handshake.cause());
                    }
                });
                context.pipeline().replace(this, "ssl", handler);
            } else {
                plainConnections.incrementAndGet();
                context.channel().closeFuture().addListener(closed -> plainConnections.decrementAndGet());
                context.pipeline().remove(this);
            }
        }
    }
}
