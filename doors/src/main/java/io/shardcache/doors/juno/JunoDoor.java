package io.shardcache.doors.juno;

import io.shardcache.doors.Door;
import io.shardcache.doors.DoorType;
import io.shardcache.doors.connection.CodecListener;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.ring.Address;
import java.util.function.Function;

/** The door for the clients of JunoDB. */
public record JunoDoor(JunoSettings settings) implements Door {
    public static final DoorType TYPE = new DoorType(
            JunoSettings.JUNO,
            JunoSettings.JUNO_ALLOW,
            JunoSettings.ALL,
            (values, limits) -> JunoSettings.of(values, limits).map(JunoDoor::new));

    @Override
    public Address address() {
        return settings.listen();
    }

    @Override
    public boolean isRestricted() {
        return settings.clients().isRestricted();
    }

    @Override
    public String announcement(Address bound, boolean hasTls) {
        return "Juno clients are served at " + bound + (hasTls ? ", with TLS" : "");
    }

    @Override
    public Function<WorkerParts, Listener> start(NodeParts node) {
        CodecListener.Protocol protocol = new CodecListener.Protocol(
                TYPE.name(),
                output -> new JunoCodec(settings, output, node.clock()),
                settings.clients()::admits,
                false);
        return worker -> new CodecListener(protocol, worker);
    }
}
