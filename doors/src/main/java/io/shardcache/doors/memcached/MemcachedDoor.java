package io.shardcache.doors.memcached;

import io.shardcache.doors.Door;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.connection.CodecListener;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.doors.settings.AllowList;
import io.shardcache.doors.settings.Setting;
import io.shardcache.protocol.ring.Address;
import java.util.function.Function;

/** The door for the clients of memcached. */
public record MemcachedDoor(Address address, AllowList clients) implements Door {
    private static final Setting.Table TABLE = new Setting.Table();

    public static final Setting MEMCACHED =
            TABLE.add("memcached", "HOST:PORT", null, "Serve memcached's text and binary protocols here.");
    public static final Setting ALLOW = AllowList.settingFor(MEMCACHED, TABLE);

    public static final DoorType TYPE = new DoorType(MEMCACHED, ALLOW, TABLE.all(), (values, limits) -> {
        AllowList clients = AllowList.of(values, ALLOW);
        return values.doorAddress(MEMCACHED).map(listen -> new MemcachedDoor(listen, clients));
    });

    @Override
    public boolean isRestricted() {
        return clients.isRestricted();
    }

    @Override
    public String announcement(Address bound, boolean hasTls) {
        return "memcached clients are served at " + bound + (hasTls ? ", with TLS" : "");
    }

    @Override
    public Function<WorkerParts, Listener> start(NodeParts node) {
        MemcachedServer server = new MemcachedServer(node);
        return worker -> new CodecListener(
                new CodecListener.Protocol(
                        TYPE.name(), output -> new MemcachedCodec(server, worker, output), clients::admits, false),
                worker);
    }
}
