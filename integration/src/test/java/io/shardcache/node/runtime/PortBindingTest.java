package io.shardcache.node.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.doors.connection.Listener;
import io.shardcache.node.ShardcacheNode;
import io.shardcache.node.vertx.VertxDefaults;
import io.shardcache.protocol.ring.Address;
import io.shardcache.testing.Ports;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class PortBindingTest {
    private final VertxInternal vertx = (VertxInternal) Vertx.vertx(VertxDefaults.options(2));
    private final ContextInternal worker = vertx.createEventLoopContext();
    private final CompletableFuture<Boolean> heldTheAcceptor = new CompletableFuture<>();
    private final CompletableFuture<Boolean> wasServedByTheWorker = new CompletableFuture<>();

    private final Listener door = new Listener() {
        @Override
        public Future<Listening> listen(SocketAddress address, Consumer<NetServerOptions> setUp) {
            heldTheAcceptor.complete(vertx.acceptorEventLoopGroup().next().inEventLoop());
            return vertx.createNetServer()
                    .connectHandler(socket -> wasServedByTheWorker.complete(
                            worker.nettyEventLoop().inEventLoop()))
                    .listen(address)
                    .map(server -> new Listening(server.actualPort(), server::shutdown, server::updateSSLOptions));
        }

        @Override
        public Future<Void> drain(Duration maxWait) {
            return Future.succeededFuture();
        }
    };

    @AfterEach
    void close() {
        vertx.close().await();
    }

    @Test
    void nothingCanBeAcceptedBeforeTheWorkerIsThereToServeIt() throws IOException {
        Address address = new PortBinding("node", 0, new Address("127.0.0.1", 0), door, server -> {})
                .open(worker)
                .await();

        new Socket(address.host(), address.port()).close();

        assertThat(heldTheAcceptor.join()).isTrue();
        assertThat(wasServedByTheWorker.join()).isTrue();
    }

    /** Without the wait for its listeners, about one stop in thirty left the port taken for good. */
    @Test
    @Tag("long")
    void aNodeThatStopsWhileClientsConnectGivesUpItsPort() throws Exception {
        Address address = Address.parse(Ports.freeAddress());
        InetAddress loopback = InetAddress.getLoopbackAddress();
        AtomicBoolean isOver = new AtomicBoolean();
        Thread client = new Thread(() -> {
            while (!isOver.get()) {
                try {
                    new Socket(loopback, address.port()).close();
                } catch (IOException stopped) {
                    // The node is between two runs.
                }
                LockSupport.parkNanos(1_000_000);
            }
        });
        client.start();
        try {
            for (int run = 0; run < 100; run++) {
                try (ShardcacheNode node = ShardcacheNode.builder()
                        .me(address.toString())
                        .set("workers", "2")
                        .maxMemory(4 << 20)
                        .start()) {
                    assertThat(node.address()).isEqualTo(address.toString());
                }
            }
        } finally {
            isOver.set(true);
            client.join();
        }
    }
}
