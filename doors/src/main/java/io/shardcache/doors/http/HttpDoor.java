package io.shardcache.doors.http;

import io.shardcache.doors.Door;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.ring.Address;
import java.util.function.Function;

/** The door for keys, metrics and the status page over HTTP. Vert.x parses that, so it has a listener of its own and no codec. */
public record HttpDoor(HttpSettings settings) implements Door {
    public static final DoorType TYPE = new DoorType(
            HttpSettings.HTTP,
            HttpSettings.HTTP_ACL,
            HttpSettings.ALL,
            (values, limits) -> HttpSettings.of(values).map(HttpDoor::new));

    @Override
    public Address address() {
        return settings.listen();
    }

    @Override
    public boolean isRestricted() {
        return settings.access().deniesAnything();
    }

    @Override
    public String announcement(Address bound, boolean hasTls) {
        return "The status page is at " + (hasTls ? "https" : "http") + "://" + bound + settings.adminPath() + "/"
                + Target.Page.STATUS.path;
    }

    @Override
    public Function<WorkerParts, Listener> start(NodeParts node) {
        OwnPages pages = new OwnPages(node);
        return worker -> new HttpListener(settings, pages, worker);
    }
}
