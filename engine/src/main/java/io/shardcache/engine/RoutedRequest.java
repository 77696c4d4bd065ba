package io.shardcache.engine;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.cluster.map.ShardState;
import io.shardcache.engine.metrics.Event;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * A command that this node cannot simply answer: it is forwarded, or runs on a primary and waits for its storage or the backups. While
 * it is certain to have had no effect, it waits out a failover or a migration's switch and tries again, until the time-out.
 */
final class RoutedRequest {
    /**
     * A forwarded request is never forwarded again; the first node tries anew instead. Replies on a link come in order,
     * so with a second hop two nodes that name each other as owner could each wait behind the other's request.
     */
    private static final int MAX_HOPS = 1;

    private static final long RETRY_MILLIS = 10;
    /** A forwarded request goes back early, so that the first node learns in time that it had no effect. */
    private static final int FORWARDED_TIMEOUT_SHARE = 4;

    private static final Reply UNCONFIRMED =
            new Reply.Failure(ErrorCode.OUTCOME_UNKNOWN, "the write did not reach every in-sync copy in time");

    private final Router router;
    private final Command.Keyed command;
    private final int hops;
    private final int maxReplyBytes;
    private final Responder responder;

    private String shard = "";
    private int ringEpoch;
    private boolean hasDeadline;
    private long deadline;

    RoutedRequest(Router router, Command.Keyed command, int hops, int maxReplyBytes, Responder responder) {
        this.router = router;
        this.command = command;
        this.hops = hops;
        this.maxReplyBytes = maxReplyBytes;
        this.responder = responder;
    }

    /** See {@link Router#execute}. */
    boolean attempt(Topology view, int shard) {
        this.shard = view.labelOf(shard);
        ringEpoch = view.ringEpoch();
        ShardState state = view.shard(shard);
        if (!view.isConfirmed || state == null) {
            return retry(view.me + (state == null ? " has not joined a cluster yet" : " is still starting"));
        }
        ServingCopy primary = view.isMine(shard) ? router.cluster.serving() : null;
        if (primary != null) {
            try {
                return runOn(primary);
            } catch (NotLoadedException loading) {
                router.counters.count(Event.CACHE_MISSES);
                router.afterLoad(loading, nanosLeft(), responder, this::attemptAgain);
            } catch (StorageException e) {
                responder.reply(StoreCommands.failureOf(e));
            }
            return true;
        }
        if (view.isMineAlone(shard)) {
            router.local.execute(command, maxReplyBytes, responder);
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

    private boolean runOn(ServingCopy primary) {
        Draft draft = new Draft(primary);
        boolean isRead = command.opcode().isReadOnly();
        long position = !primary.hasLease() ? ServingCopy.REFUSED : isRead ? draft.read() : draft.write();
        if (draft.isSent) {
            return true;
        }
        if (position == ServingCopy.REFUSED) {
            return retry("the primary is waiting for its backups, or for a migration");
        }
        Reply reply = requireNonNull(draft.reply);
        if (primary.isCommitted(position)) {
            responder.reply(reply);
            return true;
        }
        responder.held(reply, !isRead);
        requireNonNull(router.gate).await(primary, position, nanosLeft(), isCommitted -> {
            if (isCommitted || !isRead) {
                responder.reply(isCommitted ? reply : UNCONFIRMED);
            } else {
                retry("the primary could not confirm the value");
            }
        });
        return true;
    }

    private boolean forward(Address server, Topology view, ShardState state) {
        nanosLeft();
        router.counters.count(Event.FORWARDED);
        return router.peers.send(
                server, command, new Envelope(hops + 1, view.epoch(), maxReplyBytes), deadline, reply -> {
                    if (!(reply instanceof Reply.Failure failure)) {
                        if (command.opcode().readsValue() && !(reply instanceof Reply.Oversize)) {
                            router.counters.count(Event.FETCH_REMOTE);
                        }
                        responder.reply(reply);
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

    private boolean retry(String reason) {
        long spare = hops > 0 ? router.timeoutNanos - router.timeoutNanos / FORWARDED_TIMEOUT_SHARE : 0;
        if (nanosLeft() - spare <= MILLISECONDS.toNanos(RETRY_MILLIS)) {
            giveUp(reason);
        } else {
            router.loop.schedule(this::attemptAgain, MILLISECONDS.toNanos(RETRY_MILLIS));
        }
        return false;
    }

    private void attemptAgain() {
        Topology view = router.cluster.topology();
        attempt(view, view.shardOf(command.key()));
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

    /** A run of the command on a primary's store, and its reply, which no client may see before it is committed. */
    private final class Draft implements Responder {
        private final ServingCopy primary;
        private final Key key = StoreCommands.keyOf(command);
        private @Nullable Reply reply;
        private boolean isSent;

        Draft(ServingCopy primary) {
            this.primary = primary;
        }

        /** Returns the position that must be committed first, as does {@link #read}. */
        long write() {
            return primary.write(key, ringEpoch, () -> router.local.execute(command, maxReplyBytes, this));
        }

        long read() {
            router.local.execute(command, maxReplyBytes, this);
            return isSent ? 0 : primary.afterRead(key, ringEpoch);
        }

        @Override
        public void reply(Reply fromTheStore) {
            reply = fromTheStore;
        }

        /** Usually nothing about the value is in doubt, and it goes straight from the store to the client. */
        @Override
        public void lend(Reply.Value value) {
            long position = primary.afterRead(key, ringEpoch);
            isSent = position != ServingCopy.REFUSED && primary.isCommitted(position);
            if (isSent) {
                responder.lend(value);
            } else {
                reply = value.copy();
            }
        }
    }
}
