package io.shardcache.doors.redis;

import static io.shardcache.doors.redis.RedisCommand.Kind.OTHER;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.collect.Lists;
import io.shardcache.engine.Glob;
import java.time.Instant;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** The commands that describe the server, as far as clients and tools need them. */
final class ServerCommands {
    static final List<RedisCommand> ALL = List.of(
            new RedisCommand("time", 1, OTHER, call -> new Plan.Answer(() -> time(call.clock.instant()))),
            new RedisCommand("info", -1, OTHER, ServerCommands::info),
            new RedisCommand("config|get", -3, OTHER, ServerCommands::settings),
            new RedisCommand("function|flush", -2, OTHER, ServerCommands::flushFunctions),
            new RedisCommand("command", 1, OTHER, call -> describe(CommandTable.NAMES)),
            new RedisCommand("command|count", 2, OTHER, call -> Plan.answer(Resp.of(CommandTable.NAMES.size()))),
            new RedisCommand(
                    "command|list",
                    2,
                    OTHER,
                    call -> new Plan.Answer(() -> new Resp.Array(Lists.transform(CommandTable.NAMES, Resp::of)))),
            new RedisCommand(
                    "command|info",
                    -2,
                    OTHER,
                    call -> describe(call.count() == 2 ? CommandTable.NAMES : words(call, 2))),
            new RedisCommand("command|docs", -2, OTHER, call -> Plan.answer(new Resp.Pairs(List.of()))));

    private static final int MAX_WORDS = 256;

    private ServerCommands() {}

    private static Resp time(Instant now) {
        return Resp.array(
                Resp.of(Long.toString(now.getEpochSecond())),
                Resp.of(Long.toString(now.getLong(ChronoField.MICRO_OF_SECOND))));
    }

    private static Plan info(Call call) {
        RedisServer server = call.session().server;
        List<String> wanted = words(call, 1);
        return new Plan.Answer(() -> new Resp.Verbatim(ServerInfo.text(server, wanted)));
    }

    private static Plan settings(Call call) {
        RedisServer server = call.session().server;
        IntStream.range(2, call.count()).forEach(index -> SweepCommands.pattern(call, index));
        List<Glob> patterns = words(call, 2).stream()
                .map(word -> new Glob(word.getBytes(ISO_8859_1)))
                .toList();
        List<Resp> items = new ArrayList<>();
        ServerInfo.settings(server).forEach((name, value) -> {
            if (patterns.stream().anyMatch(pattern -> pattern.matches(name.getBytes(ISO_8859_1)))) {
                Collections.addAll(items, Resp.of(name), Resp.of(value));
            }
        });
        return Plan.answer(new Resp.Pairs(items));
    }

    /** There are never any, but test tools clear them before they begin. */
    private static Plan flushFunctions(Call call) {
        ScriptCommands.checkFlushMode(call, "FUNCTION");
        return Plan.OK;
    }

    private static List<String> words(Call call, int first) {
        if (call.count() - first > MAX_WORDS) {
            throw new CommandException("ERR '" + call.command.name() + "' takes at most " + MAX_WORDS + " names");
        }
        return IntStream.range(first, call.count()).mapToObj(call::word).toList();
    }

    private static Plan describe(List<String> names) {
        return Plan.answer(new Resp.Array(Lists.transform(names, ServerCommands::entryOf)));
    }

    /** Its name, arity, flags, first key, last key and step. The four lists that follow stay empty. */
    private static Resp entryOf(String name) {
        RedisCommand command = CommandTable.ALL.get(name);
        if (command == null && !CommandTable.FAMILIES.contains(name)) {
            return Resp.Null.VALUE;
        }
        RedisCommand.Kind kind = command == null ? OTHER : command.kind();
        boolean hasKey = kind == RedisCommand.Kind.READ || kind == RedisCommand.Kind.WRITE;
        int step = command == null ? 0 : command.keyStep();
        Resp none = Resp.array();
        return Resp.array(
                Resp.of(name),
                Resp.of(command == null ? -2 : command.arity()),
                hasKey ? Resp.array(new Resp.Status(kind == RedisCommand.Kind.READ ? "readonly" : "write")) : none,
                Resp.of(hasKey),
                step > 0 ? Resp.of(-1) : Resp.of(hasKey),
                step > 0 ? Resp.of(step) : Resp.of(hasKey),
                none,
                none,
                none,
                none);
    }
}
