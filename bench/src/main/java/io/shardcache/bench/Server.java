package io.shardcache.bench;

import io.shardcache.bench.load.Protocol;
import java.io.IOException;

/** A server that is measured, and how to start it with one serving thread and nothing written to disk. */
enum Server {
    SHARDCACHE(Protocol.SHC, "\"$LAUNCHER\" serve --me 127.0.0.1:%d"),
    REDIS(Protocol.RESP, "redis-server --bind 127.0.0.1 --port %d --save '' --appendonly no"),
    MEMCACHED(
            Protocol.MC,
            "memcached --listen 127.0.0.1 --port %d --threads 1 --memory-limit 2048 --max-item-size 2m --user \"$(id -un)\"");

    static final String ALL_CORES = "0,1";

    final Protocol protocol;
    private final String command;

    Server(Protocol protocol, String command) {
        this.protocol = protocol;
        this.command = command;
    }

    ServerProcess start() throws IOException, InterruptedException {
        return start(ServerProcess.freePort(), "");
    }

    ServerProcess start(int port, String moreFlags) throws IOException, InterruptedException {
        return start("0", port, moreFlags, "");
    }

    ServerProcess startOnAllCores(int port, String moreFlags, String javaOptions)
            throws IOException, InterruptedException {
        return start(ALL_CORES, port, moreFlags, javaOptions);
    }

    private ServerProcess start(String cores, int port, String moreFlags, String javaOptions)
            throws IOException, InterruptedException {
        String line = "taskset -c " + cores + " " + command.replace("%d", Integer.toString(port)) + moreFlags;
        return ServerProcess.start(protocol, port, line, javaOptions);
    }
}
