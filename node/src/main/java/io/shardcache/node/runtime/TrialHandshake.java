package io.shardcache.node.runtime;

import io.shardcache.link.TlsHandshake;
import io.shardcache.protocol.ring.Address;
import io.shardcache.protocol.text.Text;
import java.nio.ByteBuffer;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** A TLS handshake of a node with itself, in memory. It shows whether other nodes with the same authorities would accept its certificate. */
final class TrialHandshake {
    private static final int MAX_ROUNDS = 256;
    private static final int BUFFER_BYTES = 256 * 1024;

    private TrialHandshake() {}

    /** Null if it succeeds. */
    static @Nullable String failure(SSLContext context, Address node, boolean needsClientCertificate) {
        SSLEngine client = TlsHandshake.clientEngine(context, node);
        SSLEngine server = context.createSSLEngine();
        server.setUseClientMode(false);
        server.setNeedClientAuth(needsClientCertificate);
        ByteBuffer toServer = ByteBuffer.allocate(BUFFER_BYTES);
        ByteBuffer toClient = ByteBuffer.allocate(BUFFER_BYTES);
        try {
            client.beginHandshake();
            server.beginHandshake();
            for (int round = 0; round < MAX_ROUNDS; round++) {
                boolean isClientDone = step(client, toClient, toServer);
                if (step(server, toServer, toClient) && isClientDone) {
                    return null;
                }
            }
            return "the handshake does not end";
        } catch (SSLException e) {
            return Text.causeOf(e);
        }
    }

    /** Returns whether this end has finished. */
    private static boolean step(SSLEngine engine, ByteBuffer in, ByteBuffer out) throws SSLException {
        switch (engine.getHandshakeStatus()) {
            case NEED_TASK -> engine.getDelegatedTask().run();
            case NEED_WRAP -> engine.wrap(ByteBuffer.allocate(0), out);
            case NEED_UNWRAP, NEED_UNWRAP_AGAIN -> {
                engine.unwrap(in.flip(), ByteBuffer.allocate(engine.getSession().getApplicationBufferSize()));
                in.compact();
            }
            case FINISHED, NOT_HANDSHAKING -> {
                return true;
            }
        }
        return false;
    }
}
