package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.CONTROL;
import static io.shardcache.doors.redis.RedisCommand.Kind.OTHER;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.util.List;

/** The commands that begin, guard and end a transaction. */
final class TransactionCommands {
    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("multi", 1, CONTROL, TransactionCommands::begin),
            new RedisCommand("exec", 1, CONTROL, TransactionCommands::execute),
            new RedisCommand("discard", 1, CONTROL, TransactionCommands::discard),
            new RedisCommand("watch", -2, CONTROL, TransactionCommands::watch),
            new RedisCommand("unwatch", 1, OTHER, TransactionCommands::unwatch));

    private TransactionCommands() {}

    private static Plan begin(Call call) {
        Session session = call.session();
        if (session.transaction != null) {
            throw new CommandException("ERR MULTI calls can not be nested");
        }
        session.transaction = new Transaction(session);
        return Plan.OK;
    }

    private static Plan execute(Call call) {
        Watch watch = call.session().watch;
        return end(call.session(), "EXEC").plan(watch);
    }

    private static Plan discard(Call call) {
        end(call.session(), "DISCARD");
        return Plan.OK;
    }

    private static Transaction end(Session session, String command) {
        Transaction transaction = session.transaction;
        if (transaction == null) {
            throw new CommandException("ERR " + command + " without MULTI");
        }
        session.endTransaction();
        return transaction;
    }

    private static Plan watch(Call call) {
        Session session = call.session();
        if (session.transaction != null) {
            throw new CommandException("ERR WATCH inside MULTI is not allowed");
        }
        try {
            return watchOneKey(call, session);
        } catch (CommandException refused) {
            session.watch = new Watch(null, refused.reply());
            throw refused;
        }
    }

    private static Plan watchOneKey(Call call, Session session) {
        Operation key = call.onKey();
        Operation watched = session.watch.guard();
        if (!call.namesOneKey(1, call.count(), 1)
                || (watched != null && !Transaction.keyOf(watched).equals(Transaction.keyOf(key)))) {
            throw CommandException.crossSlot("WATCH has several keys");
        } else if (watched != null) {
            return Plan.OK;
        }
        return new Plan.Routed(key.returning(Watch.QUESTION), true, reply -> {
            session.watch = reply instanceof Reply.Result result
                    ? Watch.of(key, result.metadata())
                    : new Watch(null, Failures.of((Reply.Failure) reply));
            return requireNonNullElse(session.watch.refusal(), Resp.OK);
        });
    }

    private static Plan unwatch(Call call) {
        call.session().watch = Watch.NONE;
        return Plan.OK;
    }
}
