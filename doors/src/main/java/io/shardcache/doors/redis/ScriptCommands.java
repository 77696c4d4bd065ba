package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.OTHER;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardcache.protocol.Change;
import io.shardcache.protocol.Operation;
import java.util.List;
import java.util.stream.IntStream;

/** The commands that load and run Lua scripts. */
final class ScriptCommands {
    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("eval", -3, OTHER, call -> run(call, false, false)),
            new RedisCommand("eval_ro", -3, OTHER, call -> run(call, false, true)),
            new RedisCommand("evalsha", -3, OTHER, call -> run(call, true, false)),
            new RedisCommand("evalsha_ro", -3, OTHER, call -> run(call, true, true)),
            new RedisCommand("script|load", 3, OTHER, call -> Plan.answer(Resp.of(load(call, 2)))),
            new RedisCommand("script|exists", -3, OTHER, ScriptCommands::exist),
            new RedisCommand("script|flush", -2, OTHER, ScriptCommands::flush),
            new RedisCommand(
                    "script|kill",
                    2,
                    OTHER,
                    call -> Plan.answer(new Resp.Failure("NOTBUSY No scripts in execution right now."))));

    private ScriptCommands() {}

    static void checkFlushMode(Call call, String family) {
        if (call.count() > 3 || (call.count() == 3 && !call.word(2).matches("a?sync"))) {
            throw new CommandException("ERR " + family + " FLUSH only supports SYNC|ASYNC option");
        }
    }

    /** The most that the source of an EVALSHA will take. A script that is not known yet may be loaded before it runs. */
    static int sourceBytes(Call call) {
        byte[] source = call.session().server.scripts.getIfPresent(call.word(1));
        return source == null ? LuaScripts.MAX_SOURCE_BYTES : source.length;
    }

    private static RedisServer server(Call call) {
        RedisServer server = call.session().server;
        if (!server.settings.runsScripts()) {
            throw new CommandException("ERR '" + call.command.name() + "' is refused, since redis-scripts is off");
        }
        return server;
    }

    private static Plan run(Call call, boolean isByHash, boolean isReadOnly) {
        RedisServer server = server(call);
        long keys = call.number(2);
        if (keys < 0 || keys > call.count() - 3) {
            throw new CommandException(
                    keys < 0
                            ? "ERR Number of keys can't be negative"
                            : "ERR Number of keys can't be greater than number of args");
        } else if (!call.namesOneKey(3, 3 + (int) keys, 1)) {
            throw CommandException.crossSlot("the script has several keys");
        }
        String hash = isByHash ? call.word(1) : load(call, 1);
        byte[] source = isByHash ? server.scripts.getIfPresent(hash) : call.bytes(1);
        if (source == null) {
            throw new CommandException("NOSCRIPT No matching script. Please use EVAL.");
        }
        ScriptCall script = new ScriptCall(
                source, call.session().protocol, isReadOnly, (int) keys, call.arguments.subList(3, call.count()));
        // A script without a key is routed by its hash, so that it has the same bounds as any other.
        Operation onKey = keys == 0 ? Operation.on(call.keyspace, hash.getBytes(ISO_8859_1)) : call.onKey(3);
        return Plan.onKey(onKey.changing(Change.script(script.toBytes())), result -> new Resp.Encoded(result.bytes()));
    }

    /** Returns its hash. */
    private static String load(Call call, int index) {
        RedisServer server = server(call);
        String hash = server.interpreter.compile(call.bytes(index)).hash;
        server.scripts.put(hash, call.bytes(index));
        return hash;
    }

    private static Plan exist(Call call) {
        RedisServer server = server(call);
        return Plan.answer(new Resp.Array(IntStream.range(2, call.count())
                .mapToObj(index -> Resp.of(server.scripts.getIfPresent(call.word(index)) != null))
                .toList()));
    }

    private static Plan flush(Call call) {
        checkFlushMode(call, "SCRIPT");
        call.session().server.scripts.invalidateAll();
        return Plan.OK;
    }
}
