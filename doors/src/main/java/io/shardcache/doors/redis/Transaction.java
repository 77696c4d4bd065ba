package io.shardcache.doors.redis;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import com.google.common.collect.Streams;
import io.shardcache.engine.Peers;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.store.Key;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The commands between MULTI and EXEC. They become one batch for each key. */
final class Transaction {
    private static final Plan QUEUED = Plan.answer(new Resp.Status("QUEUED"));

    private record Queued(RedisCommand command, List<byte[]> arguments) {}

    private final Session session;
    private final List<Queued> queue = new ArrayList<>();
    private long bytes;
    private boolean hasRefusedOne;

    Transaction(Session session) {
        this.session = session;
    }

    static Key keyOf(Operation operation) {
        return new Key(operation.keyspace(), operation.key());
    }

    long bytes() {
        return bytes;
    }

    Plan add(RedisCommand command, List<byte[]> arguments) {
        if (command.kind() == RedisCommand.Kind.ALONE) {
            throw new CommandException("ERR Command '" + command.name() + "' not allowed inside a transaction");
        } else if (!hasRefusedOne) {
            queue.add(new Queued(command, arguments));
            bytes += Call.sizeOf(arguments) + bytesWhenRun(command, arguments);
        }
        if (bytes > session.limits().maxBatchBytes()) {
            throw new CommandException("ERR the transaction is past the limit of "
                    + session.limits().maxBatchBytes() + " bytes");
        }
        return QUEUED;
    }

    /** A command could not be queued, so none may run. */
    void fail() {
        hasRefusedOne = true;
        queue.clear();
        bytes = 0;
    }

    Plan plan(Watch watch) {
        if (hasRefusedOne) {
            throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
        } else if (watch.refusal() != null) {
            return Plan.answer(watch.refusal());
        }
        // SELECT takes effect as it is planned, and must be undone if the transaction then does not run.
        int database = session.database;
        List<Plan> plans = queue.stream().map(this::planOf).toList();
        int databaseAfterwards = session.database;
        session.database = database;

        Map<Key, List<Operation>> steps = stepsByKey(watch.guard(), plans);
        List<Command.Batch> batches =
                steps.values().stream().map(Command.Batch::new).toList();
        return new Plan.Routed(new Command.Group(batches, bytes), databaseAfterwards != database, reply -> {
            List<Reply> outcomes = ((Reply.Many) reply).parts();
            if (outcomes.size() == 1 && outcomes.get(0) instanceof Reply.Failure failure) {
                return Failures.of(failure);
            }
            Map<Key, Iterator<Reply>> results = new HashMap<>();
            Streams.forEachPair(
                    steps.keySet().stream(), outcomes.stream(), (key, outcome) -> results.put(key, resultsIn(outcome)));
            if (watch.guard() != null
                    && !((Reply.Result) results.values().iterator().next().next()).isApplied()) {
                return Resp.Null.ARRAY;
            } else if (databaseAfterwards != database) {
                session.database = databaseAfterwards;
            }
            return replies(plans, results);
        });
    }

    /** What EXEC will need for it that no other bound covers: a script's source, or the reply that describes the server. */
    private int bytesWhenRun(RedisCommand command, List<byte[]> arguments) {
        if (command.name().startsWith("evalsha")) {
            return ScriptCommands.sourceBytes(new Call(command, arguments, session));
        }
        return command.kind() == RedisCommand.Kind.OTHER && ServerCommands.ALL.contains(command)
                ? Peers.SMALL_BYTES / 2
                : 0;
    }

    private Plan planOf(Queued queued) {
        try {
            return new Call(queued.command, queued.arguments, session).plan();
        } catch (CommandException wrong) {
            return Plan.answer(wrong.reply());
        }
    }

    private Map<Key, List<Operation>> stepsByKey(@Nullable Operation guard, List<Plan> plans) {
        Map<Key, List<Operation>> steps = Stream.concat(
                        Stream.ofNullable(guard),
                        plans.stream()
                                .flatMap(plan ->
                                        plan instanceof Plan.OnKeys onKeys ? onKeys.steps().stream() : Stream.empty()))
                .collect(Collectors.groupingBy(Transaction::keyOf, LinkedHashMap::new, Collectors.toList()));
        if (steps.size() > 1 && (guard != null || !session.server.settings.allowsCrossKey())) {
            throw CommandException.crossSlot(
                    guard != null
                            ? "the transaction has another key than the watched one"
                            : "the transaction has several keys");
        } else if (steps.values().stream().anyMatch(ofOneKey -> ofOneKey.size() > Command.Batch.MAX_STEPS)) {
            throw new CommandException(
                    "EXECABORT a transaction has at most " + Command.Batch.MAX_STEPS + " commands on one key");
        }
        return steps;
    }

    /** The failure of a whole batch is that of each of its steps. */
    private static Iterator<Reply> resultsIn(Reply outcome) {
        return outcome instanceof Reply.Many many ? many.parts().iterator() : Iterators.cycle(outcome);
    }

    private static Resp replies(List<Plan> plans, Map<Key, Iterator<Reply>> results) {
        List<Resp> replies = new ArrayList<>();
        for (Plan plan : plans) {
            replies.add(
                    plan instanceof Plan.OnKeys onKeys
                            ? onKeys.replyTo(onKeys.steps().stream()
                                    .map(step -> requireNonNull(results.get(keyOf(step)))
                                            .next())
                                    .toList())
                            : ((Plan.Answer) plan).reply().get());
        }
        return new Resp.Array(replies);
    }
}
