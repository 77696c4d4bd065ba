package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.READ;
import static io.shardcache.doors.redis.RedisCommand.Kind.WRITE;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import java.nio.ByteBuffer;
import java.util.List;

/** The commands that read and write values. */
final class StringCommands {
    private static final Returns OLD_VALUE = Returns.of(Returns.EXISTED | Returns.VALUE_BEFORE);

    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("get", 2, READ, call -> valueOf(call.onKey())),
            new RedisCommand("getdel", 2, WRITE, call -> valueOf(call.onKey().changing(Change.DELETE))),
            new RedisCommand("getset", 3, WRITE, call -> valueOf(put(call.onKey(), call.bytes(2)))),
            new RedisCommand("getex", -2, WRITE, StringCommands::getAndExpire),
            new RedisCommand("set", -3, WRITE, StringCommands::set),
            new RedisCommand("setnx", 3, WRITE, call -> setIfAbsent(call, 2)),
            new RedisCommand("setex", 4, WRITE, call -> setExpiring(call, TimeForm.EX)),
            new RedisCommand("psetex", 4, WRITE, call -> setExpiring(call, TimeForm.PX)),
            new RedisCommand("mget", -2, READ, 1, StringCommands::getMany),
            new RedisCommand("mset", -3, WRITE, 2, StringCommands::setMany),
            new RedisCommand("msetnx", -3, WRITE, 2, StringCommands::setManyIfAbsent),
            new RedisCommand("strlen", 2, READ, call -> sizeAfter(call.onKey())),
            new RedisCommand(
                    "append", 3, WRITE, call -> sizeAfter(call.onKey().changing(Change.append(call.bytes(2))))),
            new RedisCommand("getrange", 4, READ, StringCommands::getRange),
            new RedisCommand("substr", 4, READ, StringCommands::getRange),
            new RedisCommand("setrange", 4, WRITE, StringCommands::setRange),
            new RedisCommand("incr", 2, WRITE, call -> increment(call, 1)),
            new RedisCommand("decr", 2, WRITE, call -> increment(call, -1)),
            new RedisCommand("incrby", 3, WRITE, call -> increment(call, call.number(2))),
            new RedisCommand("decrby", 3, WRITE, StringCommands::decrementBy),
            new RedisCommand("incrbyfloat", 3, WRITE, StringCommands::incrementByFraction));

    private StringCommands() {}

    private static Plan valueOf(Operation operation) {
        return Plan.onKey(operation.returning(OLD_VALUE), StringCommands::oldValue);
    }

    private static Resp oldValue(Reply.Result result) {
        return result.existed() ? new Resp.Bulk(result.bytes()) : Resp.Null.VALUE;
    }

    private static Operation put(Operation onKey, byte[] value) {
        return onKey.changing(Change.put(value)).expiring(Expiry.NEVER);
    }

    private static Plan set(Call call) {
        SetOptions options = new SetOptions(call, 3, "keepttl");
        Operation set = put(call.onKey(), call.bytes(2))
                .when(options.condition)
                .expiring(options.expiry(Expiry.NEVER, Expiry.KEEP));
        return options.returnsOldValue
                ? valueOf(set)
                : Plan.onKey(set, result -> result.isApplied() ? Resp.OK : Resp.Null.VALUE);
    }

    private static Plan getAndExpire(Call call) {
        SetOptions options = new SetOptions(call, 2, "persist");
        if (options.returnsOldValue || options.condition.kind() != Condition.Kind.ALWAYS) {
            throw CommandException.syntax();
        }
        Operation read = call.onKey();
        try {
            return valueOf(read.expiring(options.expiry(Expiry.KEEP, Expiry.NEVER)));
        } catch (CommandException badTime) {
            // Redis looks for the key before it looks at the time.
            return Plan.onKey(
                    read.returning(Returns.of(Returns.EXISTED)),
                    result -> result.existed() ? badTime.reply() : Resp.Null.VALUE);
        }
    }

    private static Plan setIfAbsent(Call call, int value) {
        return Plan.onKey(
                put(call.onKey(), call.bytes(value)).when(Condition.ABSENT), result -> Resp.of(result.isApplied()));
    }

    private static Plan setExpiring(Call call, TimeForm form) {
        return Plan.onKey(put(call.onKey(), call.bytes(3)).expiring(form.positive(call, 2)), result -> Resp.OK);
    }

    private static Plan getMany(Call call) {
        return new Plan.OnKeys(
                call.onEachKey(1, (key, index) -> key.returning(OLD_VALUE)),
                results -> new Resp.Array(Lists.transform(results, StringCommands::oldValue)));
    }

    private static Plan setMany(Call call) {
        checkPairs(call, call.mayWriteSeveralKeys());
        return new Plan.OnKeys(call.onEachKey(2, (key, index) -> put(key, call.bytes(index + 1))), results -> Resp.OK);
    }

    private static Plan setManyIfAbsent(Call call) {
        checkPairs(call, false);
        return setIfAbsent(call, call.count() - 1);
    }

    private static void checkPairs(Call call, boolean allowsSeveralKeys) {
        if (call.count() % 2 == 0) {
            throw CommandException.wrongCount(call.command.name());
        } else if (!allowsSeveralKeys && !call.namesOneKey(1, call.count(), 2)) {
            throw CommandException.crossSlot("'" + call.command.name() + "' has several keys");
        }
    }

    private static Plan sizeAfter(Operation operation) {
        return Plan.onKey(operation.returning(Returns.of(Returns.METADATA)), result -> Resp.of(sizeIn(result)));
    }

    private static int sizeIn(Reply.Result result) {
        return result.metadata() == null ? 0 : result.metadata().size();
    }

    /** A negative index counts from the value's end, so the range that is fetched may be wider than the one that is wanted. */
    private static Plan getRange(Call call) {
        long start = call.number(2);
        long end = call.number(3);
        long offset = Longs.constrainToRange(start, 0, Integer.MAX_VALUE);
        long length = end < 0 ? Integer.MAX_VALUE : Math.max(0, Math.min(end, Integer.MAX_VALUE) - offset + 1);
        return Plan.onKey(
                call.onKey().returning(new Returns(Returns.METADATA | Returns.VALUE_AFTER, offset, length)), result -> {
                    int size = sizeIn(result);
                    long first = start < 0 ? Math.max(0, size + start) : start;
                    long last = Math.min(size - 1, end < 0 ? Math.max(0, size + end) : end);
                    ByteBuffer bytes = result.bytes();
                    return first > last || (start < 0 && end < start)
                            ? Resp.of("")
                            : new Resp.Bulk(
                                    bytes.slice(bytes.position() + (int) (first - offset), (int) (last - first + 1)));
                });
    }

    private static Plan setRange(Call call) {
        long offset = call.number(2);
        if (offset < 0) {
            throw new CommandException("ERR offset is out of range");
        }
        byte[] part = call.bytes(3);
        return sizeAfter(call.onKey().changing(part.length == 0 ? Change.NONE : Change.overwrite(offset, part)));
    }

    private static Plan increment(Call call, long amount) {
        return Plan.onKey(
                call.onKey().changing(Change.incrementStrictly(amount)).returning(Returns.of(Returns.NUMBER)),
                result -> Resp.of(result.number()));
    }

    private static Plan decrementBy(Call call) {
        long amount = call.number(2);
        if (amount == Long.MIN_VALUE) {
            throw new CommandException("ERR decrement would overflow");
        }
        return increment(call, -amount);
    }

    private static Plan incrementByFraction(Call call) {
        return Plan.onKey(
                call.onKey().changing(Change.incrementFloat(call.bytes(2))).returning(Returns.of(Returns.VALUE_AFTER)),
                result -> new Resp.Bulk(result.bytes()));
    }
}
