package io.shardcache.engine;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.primitives.Longs;
import io.shardcache.cluster.map.ShardState;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * A command that this node cannot simply answer: it is forwarded, or runs on a primary and waits for its storage or the backups. While
 * it is certain to have had no effect, it waits out a failover or a migration's switch and tries again, until the time-out.
 */
abstract class RoutedRequest {
    /**
     * A forwarded request is never forwarded again; the first node tries anew instead. Replies on a link come in order,
     * so with a second hop two nodes that name each other as owner could each wait behind the other's request.
     */
    private static final int MAX_HOPS = 1;

    /** The pauses double up to this, since a handover or a switch is over within a few milliseconds. */
    private static final long RETRY_MILLIS = 10;
    /** A forwarded request goes back early, so that the first node learns in time that it had no effect. */
    private static final int FORWARDED_TIMEOUT_SHARE = 4;

    private static final String NOT_SERVING = "the primary is waiting for its backups, or for a migration";
    private static final Reply UNCONFIRMED =
            new Reply.Failure(ErrorCode.OUTCOME_UNKNOWN, "the write did not reach every in-sync copy in time");

    final Router router;
    final int maxReplyBytes;
    final Responder responder;

    private final int hops;
    private long pauseMillis;
    private String shard = "";
    private int ringEpoch;
    private boolean hasDeadline;
    private long deadline;

    RoutedRequest(Router router, int hops, int maxReplyBytes, Responder responder) {
        this.router = router;

        this.hops = hops;
        this.maxReplyBytes = maxReplyBytes;
        this.responder = responder;
    }

    abstract Command command();

    /** Finds the command's shard in the current map, and goes on with {@link #attempt(Topology, int)}. */
    abstract void attempt();

    /** Carries the command out on a shard that is this node's alone. */
    abstract void runAlone(Topology view);

    /** Carries it out on this node as a primary with a lease. It may throw the store's exceptions. */
    abstract void runOn(ServingCopy primary, Topology view);

    /** Takes a reply that is no failure. */
    void onPeersReply(Reply reply) {
        responder.reply(reply);
    }

    /** See {@link Router#execute}. */
    final boolean attempt(Topology view, int shard) {
        this.shard = view.labelOf(shard);
        ringEpoch = view.ringEpoch();
        ShardState state = view.shard(shard);
        if (!view.isConfirmed || state == null) {
            return retry(view.me + (state == null ? " has not joined a cluster yet" : " is still starting"));
        }
        ServingCopy primary = view.isMine(shard) ? router.cluster.serving() : null;
        if (primary != null) {
            try {
                if (!primary.hasLease()) {
                    return retry(NOT_SERVING);
                }
                runOn(primary, view);
                return pauseMillis == 0;
            } catch (NotLoadedException loading) {
                router.counters.count(Event.CACHE_MISSES);
                router.afterLoad(loading, nanosLeft(), responder, this::attempt);
            } catch (StorageException e) {
                responder.reply(StoreCommands.failureOf(e));
            }
            return true;
        }
        if (view.isMineAlone(shard)) {
            runAlone(view);
            return true;
        }
        Address server = state.server();
        if (hops >= MAX_HOPS && !view.me.equals(server)) {
            responder.reply(new Reply.Failure(
                    ErrorCode.WRONG_NODE, view.me + " does not serve the key; do all nodes have the same node list?"));
            return true;
        }
        if (server == null || server.equals(view.me)) {
            return retry("the shard has no primary");
        }
        return forward(server, view, state);
    }

    /** Tries again later if the position is {@link ServingCopy#REFUSED}, and only then may the reply be null. */
    final void replyOnceCommitted(ServingCopy primary, long position, @Nullable Reply reply) {
        if (position == ServingCopy.REFUSED || reply == null) {
            retry(NOT_SERVING);
        } else if (primary.isCommitted(position)) {
            responder.reply(reply);
        } else {
            boolean isRead = command().isReadOnly();
            responder.held(reply, !isRead);
            requireNonNull(router.gate).await(primary, position, nanosLeft(), isCommitted -> {
                if (isCommitted || !isRead) {
                    responder.reply(isCommitted ? reply : UNCONFIRMED);
                } else {
                    retry("the primary could not confirm the value");
                }
            });
        }
    }

    private boolean forward(Address server, Topology view, ShardState state) {
        nanosLeft();
        if (command() instanceof Command.Keyed) {
            router.counters.count(Event.FORWARDED);
        }
        return router.peers.send(
                server, command(), new Envelope(hops + 1, view.epoch(), maxReplyBytes), deadline, reply -> {
                    if (!(reply instanceof Reply.Failure failure)) {
                        if (command().readsValue() && !(reply instanceof Reply.Oversize)) {
                            router.counters.count(Event.FETCH_REMOTE);
                        }
                        onPeersReply(reply);
                    } else if (isWorthRetrying(failure.code(), view, state)) {
                        retry(failure.code() == ErrorCode.WRONG_NODE ? server + " is not serving" : failure.reason());
                    } else if (failure.code() == ErrorCode.UNREACHABLE || failure.code() == ErrorCode.UNAVAILABLE) {
                        giveUp(failure.reason());
                    } else {
                        if (nanosLeft() <= 0) {
                            responder.shardIsDown(shard, new Reply.Failure(ErrorCode.UNAVAILABLE, failure.reason()));
                        }
                        responder.reply(failure);
                    }
                });
    }

    /** Whether a newer map may bring the request to a node that serves it. Nodes that never agreed on a map will not. */
    private boolean isWorthRetrying(ErrorCode failure, Topology view, ShardState state) {
        boolean hasOtherNodes = state.members().size() > 1;
        return failure == ErrorCode.WRONG_NODE
                ? hasOtherNodes || view.epoch() > 0
                : failure == ErrorCode.UNREACHABLE
                        && (hasOtherNodes || router.cluster.topology().ringEpoch() != ringEpoch);
    }

    final boolean retry(String reason) {
        pauseMillis = Longs.constrainToRange(2 * pauseMillis, 1, RETRY_MILLIS);
        long spare = hops > 0 ? router.timeoutNanos - router.timeoutNanos / FORWARDED_TIMEOUT_SHARE : 0;
        if (nanosLeft() - spare <= MILLISECONDS.toNanos(RETRY_MILLIS)) {
            giveUp(reason);
        } else {
            router.loop.schedule(this::attempt, MILLISECONDS.toNanos(pauseMillis));
        }
        return false;
    }

    private void giveUp(String reason) {
        Reply.Failure failure = new Reply.Failure(hops > 0 ? ErrorCode.WRONG_NODE : ErrorCode.UNAVAILABLE, reason);
        responder.shardIsDown(shard, failure);
        responder.reply(failure);
    }

    /** The time-out runs from the first wait, so that a request which never waits reads no clock for it. */
    private long nanosLeft() {
        long now = router.loop.nanos();
        if (!hasDeadline) {
            hasDeadline = true;
            deadline = now + router.timeoutNanos;
        }
        return deadline - now;
    }
}
