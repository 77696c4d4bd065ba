package io.shardcache.bench;

import java.io.IOException;

/** A server that is measured, and how to start it with one serving thread and nothing written to disk. */
enum Server {
    SHARDCACHE("shc", "\"$LAUNCHER\" serve --me 127.0.0.1:%d --max-memory 2g"),
    REDIS("resp", "redis-server --bind 127.0.0.1 --port %d --save '' --appendonly no"),
    MEMCACHED("mc", "memcached --listen 127.0.0.1 --port %d --threads 1 --memory-limit 2048 --user \"$(id -un)\"");

    final String protocol;
    private final String command;

    Server(String protocol, String command) {
        this.protocol = protocol;
        this.command = command;
    }

    ServerProcess start() throws IOException, InterruptedException {
        return start(ServerProcess.freePort(), "");
    }

    ServerProcess start(int port, String moreFlags) throws IOException, InterruptedException {
        return ServerProcess.start(port, "taskset -c 0 " + command(port) + moreFlags, "");
    }

    ServerProcess startOnAllCores(int port, String moreFlags, String javaOptions)
            throws IOException, InterruptedException {
        return ServerProcess.start(port, command(port) + moreFlags, javaOptions);
    }

    private String command(int port) {
        return command.replace("%d", Integer.toString(port));
    }
}
