package io.shardcache.doors.shardcache;

import io.shardcache.doors.Door;
import io.shardcache.doors.connection.CodecListener;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.Role;
import io.shardcache.protocol.frame.AcceptedSecrets;
import io.shardcache.protocol.frame.Version2;
import io.shardcache.protocol.ring.Address;
import java.util.concurrent.Semaphore;
import java.util.function.Function;

/** The door that every node has. Other nodes and the operator use it too. */
public record ShardcacheDoor(Address address, Keyring keyring, Version2 version2) implements Door {
    public static final String NAME = "node";

    @Override
    public boolean isRestricted() {
        return !keyring.acceptedFor(Role.CLIENT).allowsUnsigned();
    }

    @Override
    public String announcement(Address bound, boolean hasTls) {
        return "Shardcache clients and other nodes are served at " + bound + (hasTls ? ", with TLS" : "");
    }

    @Override
    public Function<WorkerParts, Listener> start(NodeParts node) {
        Semaphore indexSpools = new Semaphore(IndexReply.MAX_SPOOLS);
        AcceptedSecrets accepted = keyring.acceptedFor(Role.CLIENT);
        return worker -> new CodecListener(
                new CodecListener.Protocol(
                        NAME,
                        output -> new ShardcacheCodec(this, accepted, worker, indexSpools, output),
                        anyone -> true,
                        true),
                worker);
    }
}
