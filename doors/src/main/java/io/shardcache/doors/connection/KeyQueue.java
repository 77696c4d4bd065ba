package io.shardcache.doors.connection;

import com.google.common.collect.Streams;
import io.shardcache.engine.Peers;
import io.shardcache.engine.Responder;
import io.shardcache.engine.Router;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The requests of one connection that wait for an earlier one on their key. They cannot be sent behind it, since it may be
 * refused and tried again. So when it has ended, all that wait for the key go together, as one batch and in one round trip.
 */
final class KeyQueue {
    private final Router router;
    private int waiting;
    private boolean mayStart;

    KeyQueue(Router router) {
        this.router = router;
    }

    /** If not, it must wait at the head of the connection's input. */
    static boolean takes(Exchange exchange) {
        return exchange.command instanceof Operation operation
                && operation.change().kind() != Change.Kind.GUARD
                && exchange.reply == null
                && exchange.requestBytes() <= Peers.SMALL_BYTES;
    }

    void add(Exchange exchange) {
        exchange.isQueued = true;
        waiting++;
    }

    /** Some request has moved on. Returns whether any may have waited for that. */
    boolean noteProgress() {
        mayStart = waiting > 0;
        return mayStart;
    }

    /** Starts those among the open exchanges that need wait no longer. {@code failures} gives null for a shard that is up. */
    void startDue(Collection<Exchange> open, Function<byte[], @Nullable Reply> failures) {
        if (!mayStart) {
            return;
        }
        mayStart = false;
        List<Exchange> all = List.copyOf(open);
        for (int at = 0; at < all.size(); at++) {
            Exchange first = all.get(at);
            List<Exchange> earlier = all.subList(0, at);
            if (first.isQueued && !mustWait(first, earlier)) {
                List<Exchange> group = take(first, earlier, all.subList(at, all.size()));
                Reply failure = failures.apply(first.operation().key());
                if (failure != null) {
                    group.forEach(exchange -> exchange.reply(failure));
                } else if (group.size() == 1) {
                    router.execute(first.operation(), first.envelope.hops(), first.maxReplyBytes(), first);
                } else {
                    new Batch(group).start();
                }
            }
        }
    }

    private static boolean mustWait(Exchange exchange, List<Exchange> earlier) {
        return earlier.stream().anyMatch(other -> other.conflictsWith(exchange));
    }

    /** A read may start beside an earlier read, but the write behind it must not go along. */
    private List<Exchange> take(Exchange first, List<Exchange> earlier, List<Exchange> fromFirstOn) {
        List<Exchange> group = new ArrayList<>();
        long bytes = 0;
        for (Exchange next : fromFirstOn) {
            if (next.keyHash() == first.keyHash()) {
                bytes += next.requestBytes();
                if (!group.isEmpty() && (!next.joins(first) || mustWait(next, earlier) || bytes > Peers.SMALL_BYTES)) {
                    break;
                }
                next.isQueued = false;
                waiting--;
                group.add(next);
            }
        }
        return group;
    }

    /** Hands each exchange its part of the batch's reply. */
    private final class Batch implements Responder {
        private final List<Exchange> members;
        private final Command.Batch command;

        Batch(List<Exchange> members) {
            this.members = members;
            command =
                    new Command.Batch(members.stream().map(Exchange::operation).toList());
        }

        void start() {
            Exchange first = members.get(0);
            members.forEach(member -> member.isBatched = true);
            router.execute(command, first.envelope.hops(), first.maxReplyBytes(), this);
        }

        @Override
        public void reply(Reply reply) {
            if (reply instanceof Reply.Many steps) {
                router.countSteps(command);
                Streams.forEachPair(members.stream(), steps.parts().stream(), Exchange::reply);
            } else if (reply instanceof Reply.Failure failure && failure.code().isAboutTheNode()) {
                // A read is never in doubt, and the node that has forwarded one may try it again.
                members.forEach(member -> member.reply(
                        failure.code() == ErrorCode.OUTCOME_UNKNOWN && member.command.isReadOnly()
                                ? new Reply.Failure(
                                        member.envelope.hops() > 0 ? ErrorCode.WRONG_NODE : ErrorCode.UNAVAILABLE,
                                        failure.reason())
                                : failure));
            } else {
                // It has had no effect. The owner may be of an earlier release, or the fault may be that of one step.
                members.forEach(Exchange::requeueAlone);
            }
        }

        @Override
        public void shardIsDown(String shard, Reply.Failure failure) {
            members.get(0).shardIsDown(shard, failure);
        }

        @Override
        public void held(Reply reply, boolean isFinal) {
            if (reply instanceof Reply.Many steps) {
                Streams.forEachPair(
                        members.stream(), steps.parts().stream(), (member, step) -> member.held(step, isFinal));
            }
        }
    }
}
