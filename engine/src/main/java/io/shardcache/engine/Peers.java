package io.shardcache.engine;

import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import java.util.function.Consumer;

/** One router's way to the other nodes. */
public interface Peers {
    /** A message up to this size is small: it needs no permission to be held, and shares a link with others. */
    int SMALL_BYTES = 32 * 1024;

    /**
     * Sends a command. {@code done} gets exactly one reply, by the deadline and never from within this call. A write that
     * was sent and not answered ends as {@link ErrorCode#OUTCOME_UNKNOWN}.
     *
     * @return false if the link is congested
     */
    boolean send(Address peer, Command command, Envelope envelope, long deadline, Consumer<Reply> done);
}
