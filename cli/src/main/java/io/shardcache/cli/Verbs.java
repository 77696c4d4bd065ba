package io.shardcache.cli;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The command's verbs. Describing one to picocli takes time, so only the one that is asked for is, if it is known. */
final class Verbs {
    private Verbs() {}

    static void addTo(CommandLine command, Terminal terminal, String[] arguments) {
        boolean isShardcached = Arrays.asList(arguments).contains(SettingFlags.SHARDCACHED);
        String asked = arguments.length == 0 ? "" : arguments[0];
        if (asked.equals("serve")) {
            // A node's start does not even wait for the others' classes.
            command.addSubcommand(Serve.command(terminal, isShardcached));
            return;
        }
        Map<String, Supplier<Object>> all = new LinkedHashMap<>();
        all.put("serve", () -> Serve.command(terminal, isShardcached));
        all.put("config", () -> ConfigCheck.command(terminal, isShardcached));
        for (Verb verb : ofClients()) {
            all.put(verb.getClass().getAnnotation(Command.class).name(), () -> verb.in(terminal));
        }
        all.put("segment", () -> SegmentVerbs.command(terminal));
        all.put("migrate", () -> MigrateVerbs.command(terminal));
        all.put("help", CommandLine.HelpCommand::new);
        all.put("verify", () -> new StorageVerbs.Verify(terminal));
        all.forEach((name, verb) -> {
            if (name.equals(asked) || asked.equals("help") || !all.containsKey(asked)) {
                command.addSubcommand(verb.get());
            }
        });
    }

    private static List<Verb> ofClients() {
        return Stream.of(
                        ReadVerbs.all(),
                        WriteVerbs.all(),
                        TtlVerbs.all(),
                        SweepVerbs.all(),
                        NodeVerbs.all(),
                        OperatorVerbs.all(),
                        SampleVerbs.all(),
                        StorageVerbs.all(),
                        List.of(new Import()))
                .<Verb>flatMap(List::stream)
                .toList();
    }
}
