package io.shardcache.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.atomic.AtomicInteger;

/** Finds free ports below the range from which the kernel picks its own, so that they stay free. */
public final class Ports {
    private static final int COUNT = 1250;

    /** The build runs two JVMs of tests, and each has its own ports. */
    private static final int FIRST =
            "fork2".equals(System.getProperty("shardcache.test.fork")) ? 20_000 + COUNT : 20_000;

    private static final AtomicInteger NEXT =
            new AtomicInteger((int) (ProcessHandle.current().pid() * 97 % COUNT));

    private Ports() {}

    public static String freeAddress() {
        for (int attempt = 0; attempt < COUNT; attempt++) {
            int port = FIRST + NEXT.getAndIncrement() % COUNT;
            if (isFree(port)) {
                return "127.0.0.1:" + port;
            }
        }
        throw new IllegalStateException("no free port");
    }

    private static boolean isFree(int port) {
        try (ServerSocket probe = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return probe.isBound();
        } catch (IOException inUse) {
            return false;
        }
    }
}
