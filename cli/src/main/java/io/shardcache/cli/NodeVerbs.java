package io.shardcache.cli;

import io.shardcache.client.BlockingClient;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.client.ShardcacheException;
import io.shardcache.protocol.text.Text;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The verbs that ask one shard, or each. Their lines start with the label, and have tabs between fields. */
final class NodeVerbs {
    private NodeVerbs() {}

    static List<ClientVerb> all() {
        return List.of(new Index(), new Stats(), new Check());
    }

    /** Goes on with the other shards when one fails. */
    abstract static class EachShard extends ClientVerb {
        @Parameters(arity = "0..1", paramLabel = "LABEL", description = "Only this shard.")
        private @Nullable String only;

        abstract int ask(BlockingClient client, String label);

        @Override
        final int run(ShardcacheClient client) {
            int exit = Exit.OK;
            for (String label : only == null ? nodes().labels() : List.of(only)) {
                try {
                    exit = Math.max(exit, ask(client.blocking(), label));
                } catch (ShardcacheException e) {
                    terminal.complain(label + ": " + e.getMessage());
                    exit = Exit.FAILED;
                }
            }
            return exit;
        }
    }

    @Command(name = "index", description = "List each key, with the size of its value.")
    static final class Index extends EachShard {
        @Override
        int ask(BlockingClient client, String label) {
            client.index(label, (key, size) -> terminal.print(label + "\t" + Text.escape(key) + "\t" + size));
            return Exit.OK;
        }
    }

    @Command(name = "stats", description = "Print the nodes' counters.")
    static final class Stats extends EachShard {
        @Override
        int ask(BlockingClient client, String label) {
            client.stats(label)
                    .forEach((name, value) ->
                            terminal.print(label + "\t" + Text.escape(name) + "\t" + Text.escape(value)));
            return Exit.OK;
        }
    }

    @Command(name = "check", description = "Ask the nodes whether they are ready.")
    static final class Check extends EachShard {
        @Override
        int ask(BlockingClient client, String label) {
            boolean isReady = client.check(label);
            terminal.print(label + "\t" + (isReady ? "OK" : "NOT READY"));
            return Exit.of(isReady);
        }
    }
}
