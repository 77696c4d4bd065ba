package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.READ;
import static io.shardcache.doors.redis.RedisCommand.Kind.WRITE;

import io.shardcache.protocol.Change;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.Returns;
import java.util.List;

/** The commands that concern whether a key exists, and for how long. */
final class KeyCommands {
    private static final Returns EXISTED = Returns.of(Returns.EXISTED);

    /** Only a read of the value protects a key from eviction, though it may be of no byte. */
    private static final Returns EXISTED_AS_A_USE = new Returns(Returns.EXISTED | Returns.VALUE_AFTER, 0, 0);

    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("del", -2, WRITE, 1, call -> countExisting(call, Change.DELETE, EXISTED)),
            new RedisCommand("unlink", -2, WRITE, 1, call -> countExisting(call, Change.DELETE, EXISTED)),
            new RedisCommand("exists", -2, READ, 1, call -> countExisting(call, Change.NONE, EXISTED)),
            new RedisCommand("touch", -2, READ, 1, call -> countExisting(call, Change.NONE, EXISTED_AS_A_USE)),
            new RedisCommand("type", 2, READ, KeyCommands::type),
            new RedisCommand("expire", -3, WRITE, call -> expire(call, TimeForm.EX)),
            new RedisCommand("pexpire", -3, WRITE, call -> expire(call, TimeForm.PX)),
            new RedisCommand("expireat", -3, WRITE, call -> expire(call, TimeForm.EXAT)),
            new RedisCommand("pexpireat", -3, WRITE, call -> expire(call, TimeForm.PXAT)),
            new RedisCommand("persist", 2, WRITE, call -> expire(call, Expiry.NEVER.onlyIf(Expiry.IF_SET))),
            new RedisCommand("ttl", 2, READ, call -> end(call, TimeForm.EX)),
            new RedisCommand("pttl", 2, READ, call -> end(call, TimeForm.PX)),
            new RedisCommand("expiretime", 2, READ, call -> end(call, TimeForm.EXAT)),
            new RedisCommand("pexpiretime", 2, READ, call -> end(call, TimeForm.PXAT)));

    private KeyCommands() {}

    private static Plan countExisting(Call call, Change change, Returns returns) {
        return new Plan.OnKeys(
                call.onEachKey(1, (key, index) -> key.changing(change).returning(returns)),
                results ->
                        Resp.of(results.stream().filter(Reply.Result::existed).count()));
    }

    private static Plan type(Call call) {
        return Plan.onKey(
                call.onKey().returning(EXISTED), result -> new Resp.Status(result.existed() ? "string" : "none"));
    }

    private static Plan expire(Call call, TimeForm form) {
        int onlyIf = 0;
        for (int at = 3; at < call.count(); at++) {
            onlyIf |= switch (call.word(at)) {
                case "nx" -> Expiry.IF_UNSET;
                case "xx" -> Expiry.IF_SET;
                case "gt" -> Expiry.IF_LATER;
                case "lt" -> Expiry.IF_EARLIER;
                default -> throw new CommandException("ERR Unsupported option " + CommandTable.quoted(call.bytes(at)));
            };
        }
        if ((onlyIf & Expiry.IF_UNSET) != 0 && onlyIf != Expiry.IF_UNSET) {
            throw new CommandException("ERR NX and XX, GT or LT options at the same time are not compatible");
        } else if ((onlyIf & Expiry.IF_LATER) != 0 && (onlyIf & Expiry.IF_EARLIER) != 0) {
            throw new CommandException("ERR GT and LT options at the same time are not compatible");
        }
        return expire(call, form.any(call, 2).onlyIf(onlyIf));
    }

    private static Plan expire(Call call, Expiry expiry) {
        return Plan.onKey(call.onKey().expiring(expiry), result -> Resp.of(result.isApplied()));
    }

    private static Plan end(Call call, TimeForm form) {
        return Plan.onKey(call.onKey().returning(form.question()), result -> Resp.of(form.of(result.metadata())));
    }
}
