package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.hash.Hashing;
import io.shardcache.doors.redis.lua.Budget;
import io.shardcache.doors.redis.lua.Builtin;
import io.shardcache.doors.redis.lua.LuaText;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.Reply;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** What one run of a script sees of Redis: its keys, its arguments and the table {@code redis}. */
final class RedisLibrary {
    private static final int STEPS_PER_COMMAND = 10;
    private static final int MAX_REPLY_DEPTH = 100;
    private static final List<String> LOG_LEVELS = List.of("LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING");

    private final ScriptCall call;
    private final Operation script;
    private final Function<Operation, Reply> key;
    private final InstantSource clock;

    RedisLibrary(ScriptCall call, Operation script, Function<Operation, Reply> key, InstantSource clock) {
        this.call = call;
        this.script = script;
        this.key = key;
        this.clock = clock;
    }

    @SuppressWarnings("deprecation") // the protocol names scripts by this hash
    static String sha1(byte[] bytes) {
        return Hashing.sha1().hashBytes(bytes).toString();
    }

    Map<String, LuaValue> globals() {
        LuaTable redis = new LuaTable(0, 16);
        Builtin.define(redis, "call", arguments -> {
            Resp reply = execute(arguments);
            if (reply instanceof Resp.Failure) {
                throw new LuaError(toLua(reply));
            }
            return toLua(reply);
        });
        Builtin.define(redis, "pcall", arguments -> toLua(execute(arguments)));
        Builtin.define(redis, "status_reply", arguments -> field("ok", arguments.checkstring(1)));
        Builtin.define(
                redis,
                "error_reply",
                arguments -> field("err", LuaText.of(withKind(LuaText.text(arguments.checkstring(1))))));
        Builtin.define(redis, "sha1hex", arguments -> LuaText.of(sha1(LuaText.bytes(LuaText.string(arguments, 1)))));
        Builtin.define(redis, "replicate_commands", arguments -> LuaValue.TRUE);
        Builtin.define(redis, "log", arguments -> LuaValue.NONE);
        LOG_LEVELS.forEach(level -> redis.set(level, LOG_LEVELS.indexOf(level)));
        List<byte[]> all = call.arguments();
        return Map.of(
                "redis",
                redis,
                "KEYS",
                listOf(all.subList(0, call.keys())),
                "ARGV",
                listOf(all.subList(call.keys(), all.size())));
    }

    /** What a script returns, as its client gets it. */
    static Resp toReply(LuaValue value) {
        return toReply(value, 0);
    }

    private static Resp toReply(LuaValue value, int depth) {
        Budget budget = Budget.current();
        budget.spend(1);
        if (depth > MAX_REPLY_DEPTH) {
            throw new LuaError("the reply is nested too deeply");
        } else if (value.type() == LuaValue.TNUMBER) {
            return Resp.of((long) value.todouble());
        } else if (value instanceof LuaString string) {
            budget.allocate(2L * string.length());
            return Resp.of(LuaText.bytes(string));
        } else if (!value.istable()) {
            return value.isboolean() && value.toboolean() ? Resp.ONE : Resp.Null.VALUE;
        } else if (value.rawget("err") instanceof LuaString error) {
            return new Resp.Failure(LuaText.message(error));
        } else if (value.rawget("ok") instanceof LuaString status) {
            return new Resp.Status(LuaText.message(status));
        }
        List<Resp> items = new ArrayList<>();
        if (value.rawget("double").type() == LuaValue.TNUMBER) {
            return new Resp.Fraction(LuaText.number(value.rawget("double").todouble(), LuaText.EXACT_DIGITS));
        } else if (value.rawget("map") instanceof LuaTable map) {
            for (LuaValue name : map.keys()) {
                Collections.addAll(items, toReply(name, depth + 1), toReply(map.rawget(name), depth + 1));
            }
            return new Resp.Pairs(items);
        }
        while (!value.rawget(items.size() + 1).isnil()) {
            items.add(toReply(value.rawget(items.size() + 1), depth + 1));
        }
        return new Resp.Array(items);
    }

    private Resp execute(Varargs given) {
        Budget.current().spend(STEPS_PER_COMMAND);
        try {
            List<byte[]> arguments = argumentsOf(given);
            RedisCommand command = CommandTable.find(arguments);
            if (call.isReadOnly() && command.kind() == RedisCommand.Kind.WRITE) {
                throw new CommandException("ERR Write commands are not allowed from read-only scripts.");
            }
            Plan plan = new Call(command, arguments, script.keyspace(), clock, null).plan();
            return plan instanceof Plan.OnKeys onKeys
                    ? execute(onKeys)
                    : ((Plan.Answer) plan).reply().get();
        } catch (CommandException refused) {
            return refused.reply();
        }
    }

    private Resp execute(Plan.OnKeys plan) {
        byte[] ownKey = call.keys() == 0 ? null : script.key();
        if (!plan.steps().stream().allMatch(step -> Arrays.equals(step.key(), ownKey))) {
            throw new CommandException("ERR Script attempted to access a key other than KEYS[1]");
        }
        List<Reply> replies = new ArrayList<>();
        for (Operation step : plan.steps()) {
            Reply reply = key.apply(step);
            Budget.current().allocate(2L * reply.payloadBytes());
            replies.add(reply.copy());
        }
        return plan.replyTo(replies);
    }

    private static List<byte[]> argumentsOf(Varargs given) {
        if (given.narg() == 0) {
            throw new CommandException("ERR Please specify at least one argument for this redis lib call");
        }
        List<byte[]> arguments = new ArrayList<>();
        for (int at = 1; at <= given.narg(); at++) {
            if (given.arg(at) instanceof LuaString string) {
                Budget.current().allocate(string.length());
                arguments.add(LuaText.bytes(string));
            } else if (given.type(at) == LuaValue.TNUMBER) {
                arguments.add(
                        LuaText.number(given.todouble(at), LuaText.EXACT_DIGITS).getBytes(ISO_8859_1));
            } else {
                throw new CommandException("ERR Lua redis lib command arguments must be strings or integers");
            }
        }
        return arguments;
    }

    private static LuaValue toLua(Resp reply) {
        if (reply instanceof Resp.Bulk bulk) {
            byte[] bytes = new byte[bulk.bytes().remaining()];
            bulk.bytes().get(bytes);
            return LuaString.valueUsing(bytes);
        } else if (reply instanceof Resp.Int number) {
            return LuaValue.valueOf((double) number.value());
        } else if (reply instanceof Resp.Status status) {
            return field("ok", LuaText.of(status.text()));
        } else if (reply instanceof Resp.Failure failure) {
            return field("err", LuaText.of(failure.text()));
        } else if (reply instanceof Resp.Array array) {
            return LuaValue.listOf(
                    array.items().stream().map(RedisLibrary::toLua).toArray(LuaValue[]::new));
        }
        return LuaValue.FALSE;
    }

    /** The first word of an error is its kind, so a single word needs one before it. */
    private static String withKind(String error) {
        String text = error.startsWith("-") ? error.substring(1) : error;
        return text.contains(" ") ? text : "ERR " + text;
    }

    private static LuaValue field(String name, LuaValue value) {
        return LuaValue.tableOf(new LuaValue[] {LuaValue.valueOf(name), value});
    }

    private static LuaValue listOf(List<byte[]> strings) {
        return LuaValue.listOf(strings.stream().map(LuaString::valueUsing).toArray(LuaValue[]::new));
    }
}
