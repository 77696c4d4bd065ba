package io.shardcache.testing;

import static org.awaitility.Awaitility.await;

import io.shardcache.protocol.ring.Address;
import java.io.IOException;

/** A real Redis or memcached on loopback, to compare with. */
public record RealServer(String address, Process process) implements AutoCloseable {
    public static RealServer redis() throws IOException {
        return start("redis-server", "--bind", "127.0.0.1", "--save", "", "--port");
    }

    public static RealServer memcached() throws IOException {
        return start("memcached", "--listen", "127.0.0.1", "--user", System.getProperty("user.name"), "--port");
    }

    private static RealServer start(String... commandBeforePort) throws IOException {
        String address = Ports.freeAddress();
        ProcessBuilder builder = new ProcessBuilder(commandBeforePort)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD);
        builder.command().add(Integer.toString(Address.parse(address).port()));
        RealServer server = new RealServer(address, builder.start());
        await().ignoreExceptions().untilAsserted(() -> new TextConnection(address).close());
        return server;
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
