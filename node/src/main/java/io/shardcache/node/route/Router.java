package io.shardcache.node.route;

import com.google.common.base.Ticker;
import io.shardcache.node.metrics.Event;
import io.shardcache.node.metrics.Tally;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import java.util.function.Supplier;

/** Sends a command on a key to its owner: this node's store, or another node. */
public final class Router {
    /**
     * A forwarded request is never forwarded again. Replies on a link come in order, so with a second hop two nodes
     * that name each other as owner could each wait behind the other's request.
     */
    private static final int MAX_HOPS = 1;

    private final Supplier<Topology> topology;
    private final StoreCommands local;
    private final Peers peers;
    private final Tally tally;
    private final Ticker ticker;
    private final Limits limits;
    private final long timeoutNanos;

    public Router(
            Supplier<Topology> topology,
            StoreCommands local,
            Peers peers,
            Tally tally,
            Settings settings,
            Ticker ticker) {
        this.topology = topology;
        this.local = local;
        this.peers = peers;
        this.tally = tally;
        this.ticker = ticker;
        limits = settings.limits;
        timeoutNanos = settings.timeout.toNanos();
    }

    /**
     * Starts a command. The responder gets one reply, within the time-out.
     *
     * @param maxReplyBytes a larger value is answered with {@link Reply.Oversize}
     * @return false if the way to the owner is congested: the caller should start no more until this one has ended
     */
    public boolean execute(Command.Keyed command, int hops, int maxReplyBytes, Responder responder) {
        if (!command.opcode().readsValue() && !admit(command, responder)) {
            return true;
        }
        Topology view = topology.get();
        int shard = view.shardOf(command.key());
        if (view.isMine(shard)) {
            local.execute(command, maxReplyBytes, responder);
            return true;
        }
        if (hops >= MAX_HOPS) {
            responder.reply(new Reply.Failure(
                    ErrorCode.WRONG_NODE, view.me + " does not own the key; do all nodes have the same node list?"));
            return true;
        }
        return forward(
                shard, view.ownerOf(shard), command, new Envelope(hops + 1, view.epoch(), maxReplyBytes), responder);
    }

    /** Keys with the same number share a fate when a node is down. */
    public int shardOf(byte[] key) {
        return topology.get().shardOf(key);
    }

    public int epoch() {
        return topology.get().epoch();
    }

    private boolean admit(Command.Keyed command, Responder responder) {
        switch (command.opcode()) {
            case SET, ADD, CAS, INCREMENT, DECREMENT -> tally.count(Event.SETS);
            case DELETE -> tally.count(Event.DELS);
            case EVICT -> tally.count(Event.EVICTS);
            default -> {}
        }
        // The decoder holds a single command to this limit, but not an item of a multi command.
        if (command.largestValueBytes() > limits.maxValueBytes()) {
            responder.reply(new Reply.Failure(ErrorCode.TOO_LARGE, "the value is past max-value-size"));
            return false;
        }
        return true;
    }

    private boolean forward(int shard, Address owner, Command.Keyed command, Envelope envelope, Responder responder) {

        boolean isRead = command.opcode().readsValue();
        long deadline = ticker.read() + timeoutNanos;
        tally.count(Event.FORWARDED);
        return peers.send(owner, command, envelope, deadline, reply -> {
            if (reply instanceof Reply.Failure failure
                    && (failure.code() == ErrorCode.UNAVAILABLE || ticker.read() - deadline >= 0)) {
                responder.shardIsDown(shard, failure.reason());
            }
            if (isRead && !(reply instanceof Reply.Oversize)) {
                tally.count(Event.GETS);
                tally.count(Event.FETCH_REMOTE);
            }
            responder.reply(reply);
        });
    }
}
