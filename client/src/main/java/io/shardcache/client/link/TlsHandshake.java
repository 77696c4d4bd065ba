package io.shardcache.client.link;

import io.netty.handler.ssl.SslHandler;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetSocket;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;

/** Puts TLS on a new connection. Vert.x could, but takes no {@link SSLContext}. */
final class TlsHandshake {
    private TlsHandshake() {}

    /** Completes on the socket's event loop, once the node has proved that it is the one at that address. */
    static Future<NetSocket> run(NetSocket socket, Address node, SSLContext context, Duration maxWait) {
        socket.exceptionHandler(reportedByTheHandshake -> {});
        SslHandler tls;
        try {
            tls = new SslHandler(engine(context, node));
        } catch (RuntimeException e) {
            socket.close();
            return Future.failedFuture(e);
        }
        tls.setHandshakeTimeoutMillis(maxWait.toMillis());
        ((NetSocketInternal) socket).channelHandlerContext().pipeline().addFirst(tls);

        Promise<NetSocket> secured = Promise.promise();
        tls.handshakeFuture().addListener(handshake -> {
            if (handshake.isSuccess()) {
                secured.complete(socket);
            } else {
                socket.close();
                secured.fail("the TLS handshake failed: "
                        + (handshake.cause() instanceof ClosedChannelException
                                ? "the node closed the connection; does it speak TLS?"
                                : Text.causeOf(handshake.cause())));
            }
        });
        return secured.future();
    }

    private static SSLEngine engine(SSLContext context, Address node) {
        SSLEngine engine = context.createSSLEngine(node.host(), node.port());
        engine.setUseClientMode(true);
        SSLParameters parameters = engine.getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        engine.setSSLParameters(parameters);
        return engine;
    }
}
