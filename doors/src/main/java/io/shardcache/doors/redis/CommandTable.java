package io.shardcache.doors.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import java.util.List;
import java.util.stream.Collectors;

/** All commands, by name. */
final class CommandTable {
    private static final int MAX_QUOTED_BYTES = 128;

    static final ImmutableMap<String, RedisCommand> ALL = Maps.uniqueIndex(
            Iterables.concat(
                    StringCommands.ALL,
                    KeyCommands.ALL,
                    SweepCommands.ALL,
                    SessionCommands.ALL,
                    ServerCommands.ALL,
                    TransactionCommands.ALL,
                    ScriptCommands.ALL),
            RedisCommand::name);

    /** The commands that have subcommands. */
    static final ImmutableSet<String> FAMILIES = ALL.keySet().stream()
            .filter(name -> name.contains("|"))
            .map(name -> name.substring(0, name.indexOf('|')))
            .collect(ImmutableSet.toImmutableSet());

    /** Without those of subcommands. */
    static final List<String> NAMES = ALL.keySet().stream()
            .map(name -> name.replaceFirst("\\|.*", ""))
            .distinct()
            .toList();

    private CommandTable() {}

    /** Throws if there is none that takes these arguments. */
    static RedisCommand find(List<byte[]> arguments) {
        String name = Ascii.toLowerCase(quoted(arguments.get(0)));
        boolean isFamily = FAMILIES.contains(name);
        RedisCommand command = name.contains("|") ? null : ALL.get(name);
        if (isFamily && arguments.size() > 1) {
            String sub = quoted(arguments.get(1));
            command = ALL.get(name + "|" + Ascii.toLowerCase(sub));
            if (command == null) {
                throw new CommandException("ERR unknown subcommand '" + sub + "'. " + Ascii.toUpperCase(name)
                        + " has only " + subcommandsOf(name) + " here.");
            }
        }
        if (command == null) {
            throw isFamily ? CommandException.wrongCount(name) : unknown(arguments);
        } else if (!command.takes(arguments.size())) {
            throw CommandException.wrongCount(command.name());
        }
        return command;
    }

    /** As much of it as an error repeats. */
    static String quoted(byte[] argument) {
        return new String(argument, 0, Math.min(argument.length, MAX_QUOTED_BYTES), ISO_8859_1);
    }

    private static String subcommandsOf(String family) {
        return ALL.keySet().stream()
                .filter(name -> name.startsWith(family + "|"))
                .map(name -> Ascii.toUpperCase(name.substring(family.length() + 1)))
                .collect(Collectors.joining(", "));
    }

    private static CommandException unknown(List<byte[]> arguments) {
        StringBuilder rest = new StringBuilder();
        for (int at = 1; at < arguments.size() && rest.length() < MAX_QUOTED_BYTES; at++) {
            String argument = Ascii.truncate(quoted(arguments.get(at)), MAX_QUOTED_BYTES - rest.length(), "");
            rest.append('\'').append(argument).append("' ");
        }
        return new CommandException(
                "ERR unknown command '" + quoted(arguments.get(0)) + "', with args beginning with: " + rest);
    }
}
