package io.shardcache.cli;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.settings.Quantities;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The verbs that read or change when a key expires, and leave its value alone. */
final class TtlVerbs {
    private TtlVerbs() {}

    static List<ClientVerb> all() {
        return List.of(new Ttl(), new Expire(), new Persist());
    }

    @Command(name = "ttl", description = "Print the seconds that a key has left, rounded up, or never.")
    static final class Ttl extends KeyVerb {
        @Override
        int run(ShardcacheClient client) {
            Optional<Duration> ttl = client.blocking().ttl(key());
            ttl.ifPresent(left -> terminal.print(
                    left.isZero() ? "never" : Long.toString(left.plusMillis(999).toSeconds())));
            return foundOrNot(ttl.isPresent());
        }
    }

    @Command(name = "expire", description = "Have a key expire after a time.")
    static final class Expire extends KeyVerb {
        @Parameters(index = "1", paramLabel = "TIME", description = "Seconds, or a time such as 500ms or 5m.")
        private String time = "";

        @Override
        int run(ShardcacheClient client) {
            return foundOrNot(client.blocking().expire(key(), named("TIME", () -> Quantities.ttl(time))));
        }
    }

    @Command(name = "persist", description = "Have a key never expire.")
    static final class Persist extends KeyVerb {
        @Override
        int run(ShardcacheClient client) {
            return foundOrNot(client.blocking().persist(key()));
        }
    }
}
