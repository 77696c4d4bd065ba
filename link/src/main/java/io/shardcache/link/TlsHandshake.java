package io.shardcache.link;

import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.ssl.SslHandler;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;

/** Puts TLS on a new connection.  */
public final class TlsHandshake {
    private TlsHandshake() {}

    /** Completes on the socket's event loop, once the node has proved that it is the one at that address. */
    static CompletableFuture<ChannelHandlerContext> run(
            ChannelHandlerContext socket, Address node, SSLContext context, Duration maxWait) {
        SslHandler tls;
        try {
            tls = new SslHandler(clientEngine(context, node));
        } catch (RuntimeException e) {
            socket.close();
            return CompletableFuture.failedFuture(e);
        }
        tls.setHandshakeTimeoutMillis(maxWait.toMillis());
        socket.pipeline().addFirst(tls);
        CompletableFuture<ChannelHandlerContext> secured = new CompletableFuture<>();
        tls.handshakeFuture().addListener(handshake -> {
            if (handshake.isSuccess()) {
                secured.complete(socket);
            } else {
                socket.close();
                secured.completeExceptionally(new IOException("the TLS handshake failed: "
                        + (handshake.cause() instanceof ClosedChannelException
                                ? "the node closed the connection; does it speak TLS?"
                                : Text.causeOf(handshake.cause()))));
            }
        });
        return secured;
    }

    /** It checks that the certificate has the node's name. */
    public static SSLEngine clientEngine(SSLContext context, Address node) {
        SSLEngine engine = context.createSSLEngine(node.host(), node.port());
        engine.setUseClientMode(true);
        SSLParameters parameters = engine.getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        engine.setSSLParameters(parameters);
        return engine;
    }
}
