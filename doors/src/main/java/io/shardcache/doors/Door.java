package io.shardcache.doors;

import io.shardcache.doors.connection.CodecListener;
import io.shardcache.doors.connection.Listener;
import io.shardcache.doors.connection.NodeParts;
import io.shardcache.doors.connection.WorkerParts;
import io.shardcache.protocol.ring.Address;
import java.util.function.Function;

/** A protocol at an address, with its settings. */
public interface Door {
    /** Port 0 stands for any free port. */
    Address address();

    /** Whether its own settings keep some clients out. */
    boolean isRestricted();

    /** The line of the log that says where it is served. */
    String announcement(Address bound, boolean hasTls);

    /** Called once for a node. The result makes each worker's listener, which for most protocols is a {@link CodecListener}. */
    Function<WorkerParts, Listener> start(NodeParts node);
}
