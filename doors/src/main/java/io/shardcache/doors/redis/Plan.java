package io.shardcache.doors.redis;

import com.google.common.collect.Lists;
import io.shardcache.doors.connection.LongRequest;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** How a command is to be carried out. */
sealed interface Plan {
    Plan OK = answer(Resp.OK);

    /** It needs no key. The reply is made when it is due, so that it shows the effects of earlier commands. */
    record Answer(Supplier<Resp> reply) implements Plan {}

    /** Operations that need not be atomic together, and the wording of their results. */
    record OnKeys(List<Operation> steps, Function<List<Reply.Result>, Resp> wording) implements Plan {
        /** Takes a result or a failure for each step. */
        Resp replyTo(List<Reply> replies) {
            for (int at = 0; at < replies.size(); at++) {
                if (replies.get(at) instanceof Reply.Failure failure) {
                    boolean isPartly = replies.size() > 1
                            && !steps.get(at).isReadOnly()
                            && replies.stream().anyMatch(OnKeys::mayHaveApplied);
                    return Failures.of(isPartly ? failure.partWay() : failure, steps.get(at));
                }
            }
            return wording.apply(Lists.transform(replies, reply -> (Reply.Result) reply));
        }

        private static boolean mayHaveApplied(Reply reply) {
            return !(reply instanceof Reply.Failure failure) || failure.code() == ErrorCode.OUTCOME_UNKNOWN;
        }
    }

    /** Any command of the engine. The session waits for its reply if the next commands depend on it. */
    record Routed(Command command, boolean isAwaited, Function<Reply, Resp> wording) implements Plan {}

    /** It runs while nothing else of its connection does, and gives its reply to the consumer. */
    record InSteps(Function<Consumer<Resp>, LongRequest> start) implements Plan {}

    static Plan answer(Resp reply) {
        return new Answer(() -> reply);
    }

    static Plan onKey(Operation step, Function<Reply.Result, Resp> wording) {
        return new OnKeys(List.of(step), results -> wording.apply(results.get(0)));
    }
}
