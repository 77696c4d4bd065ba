package io.shardcache.doors.redis;

import io.shardcache.doors.Door;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.connection.CodecListener;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.ring.Address;
import java.net.InetSocketAddress;
import java.util.function.Function;

/** The door for the clients of Redis. */
public record RedisDoor(RedisSettings settings) implements Door {
    public static final DoorType TYPE = new DoorType(
            RedisSettings.REDIS,
            RedisSettings.PASSWORD,
            RedisSettings.ALL,
            (values, limits) -> RedisSettings.of(values).map(RedisDoor::new));

    @Override
    public Address address() {
        return settings.listen();
    }

    @Override
    public boolean isRestricted() {
        return settings.password() != null || settings.clients().isRestricted();
    }

    @Override
    public String announcement(Address bound, boolean hasTls) {
        return "Redis clients are served at " + bound + (hasTls ? ", with TLS" : "");
    }

    @Override
    public Function<WorkerParts, Listener> start(NodeParts node) {
        RedisServer server = new RedisServer(settings, node);
        return worker -> new CodecListener(
                new CodecListener.Protocol(
                        TYPE.name(),
                        output -> new RedisCodec(
                                new Session(server, worker, (InetSocketAddress)
                                        output.channel().remoteAddress()),
                                output),
                        settings.clients()::admits,
                        false),
                worker);
    }
}
