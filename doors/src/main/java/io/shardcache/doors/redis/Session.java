package io.shardcache.doors.redis;

import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.Limits;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/** What one connection has chosen so far. It changes as commands are read, which may be before earlier ones are answered. */
final class Session {
    final RedisServer server;
    final WorkerParts worker;
    final InetSocketAddress client;
    final long id;

    int protocol;
    int database;
    boolean isAuthenticated;
    boolean isQuitting;
    String name = "";

    @Nullable
    Transaction transaction;

    Watch watch = Watch.NONE;

    Session(RedisServer server, WorkerParts worker, InetSocketAddress client) {
        this.server = server;
        this.worker = worker;
        this.client = client;
        id = server.lastClientId.incrementAndGet();
        reset();
    }

    void reset() {
        protocol = 2;
        database = 0;
        isAuthenticated = server.password == null;
        name = "";
        endTransaction();
    }

    void endTransaction() {
        transaction = null;
        watch = Watch.NONE;
    }

    Limits limits() {
        return server.node.options().limits();
    }
}
