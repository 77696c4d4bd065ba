package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import com.google.common.io.ByteStreams;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.text.Text;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The verbs for all keys of the cluster that match a pattern. */
final class SweepVerbs {
    private SweepVerbs() {}

    static List<ClientVerb> all() {
        return List.of(new Keys(), new Flush());
    }

    abstract static class Sweeping extends ClientVerb {
        @Parameters(
                arity = "0..1",
                paramLabel = "PATTERN",
                description = "With *, ? and [a-z], in quotes for the shell. Default: *.")
        String pattern = "*";

        @Override
        boolean makesManyCalls() {
            return true;
        }
    }

    @Command(name = "keys", description = "Print the cluster's keys, one on each line and in no order.")
    static final class Keys extends Sweeping {
        @Option(names = "--count", description = "Print only their number.")
        private boolean counts;

        @Override
        int run(ShardcacheClient client) {
            if (counts) {
                terminal.print(Long.toString(client.blocking().countKeys(pattern)));
            } else {
                try (Stream<byte[]> keys = client.blocking().keys(utf8(pattern))) {
                    keys.forEach(key -> terminal.print(Text.escape(key)));
                }
            }
            return Exit.OK;
        }
    }

    @Command(name = "flush", description = "Delete the cluster's keys. It asks first.")
    static final class Flush extends Sweeping {
        private static final int MAX_ANSWER_BYTES = 80;

        @Option(
                names = {"-y", "--yes"},
                description = "Do not ask.")
        private boolean isConfirmed;

        @Override
        int run(ShardcacheClient client) throws IOException {
            if (!isConfirmed) {
                long count = client.blocking().countKeys(pattern);
                terminal.err()
                        .print("Delete " + keys(count) + " matching " + Text.quote(pattern) + " from " + nodes()
                                + "? [y/N] ");
                terminal.err().flush();
                if (!readAnswer().matches("(?i)y|yes")) {
                    return yesOr(false, "nothing was deleted; a script must give --yes");
                }
            }
            terminal.print("Deleted " + keys(client.blocking().deleteKeys(pattern)) + ".");
            return Exit.OK;
        }

        private String readAnswer() throws IOException {
            InputStream line = ByteStreams.limit(terminal.in(), MAX_ANSWER_BYTES);
            return Strings.nullToEmpty(new BufferedReader(new InputStreamReader(line, UTF_8)).readLine())
                    .strip();
        }

        private static String keys(long count) {
            return count == 1 ? "1 key" : count + " keys";
        }
    }
}
