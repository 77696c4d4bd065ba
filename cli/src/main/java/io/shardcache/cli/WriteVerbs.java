package io.shardcache.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.client.ShardcacheClient;
import io.shardcache.doors.settings.Quantities;
import io.shardcache.protocol.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The verbs that change keys. They print nothing when they succeed, except for a counter's new value. */
final class WriteVerbs {
    private WriteVerbs() {}

    static List<ClientVerb> all() {
        return List.of(
                new Put(),
                new Add(),
                new Cas(),
                new Increment(),
                new Decrement(),
                new Touch(),
                new Delete(),
                new Evict());
    }

    /** A verb that can give an entry a TTL. */
    abstract static class Expiring extends KeyVerb {
        @Option(
                names = {"--ttl", "-e"},
                paramLabel = "TIME",
                description = "Expire after this long: seconds, or a time such as 5m. 0 means never.")
        @Nullable
        String ttl;

        Duration ttl() {
            return named("--ttl", () -> Quantities.ttl(requireNonNullElse(ttl, "0")));
        }
    }

    @Command(name = "set", description = "Store a value.")
    static class Put extends Expiring {
        @Parameters(index = "1", arity = "0..1", paramLabel = "VALUE", description = "Default: standard input.")
        private @Nullable String value;

        @Option(names = "-i", paramLabel = "FILE", description = "Read the value from a file.")
        private @Nullable Path file;

        byte[] value() throws IOException {
            checkArgument(value == null || file == null, "give VALUE or -i FILE, not both");
            if (value != null) {
                return utf8(value);
            }
            try (InputStream in = file == null ? terminal.in() : Files.newInputStream(file)) {
                byte[] bytes = in.readNBytes(Limits.VALUE_BYTES_CEILING);
                checkArgument(in.read() < 0, "the value is larger than any node takes");
                return bytes;
            }
        }

        @Override
        int run(ShardcacheClient client) throws IOException {
            client.blocking().set(key(), value(), ttl());
            return Exit.OK;
        }
    }

    @Command(name = "add", description = "Store a value unless the key has one.")
    static final class Add extends Put {
        @Override
        int run(ShardcacheClient client) throws IOException {
            return yesOr(client.blocking().add(key(), value(), ttl()), quotedKey() + " exists already");
        }
    }

    @Command(name = "cas", description = "Replace a value if it is OLD. Without --ttl its deadline stays.")
    static final class Cas extends Expiring {
        @Parameters(index = "1", paramLabel = "OLD", description = "The value that the key must have.")
        private String expected = "";

        @Parameters(index = "2", paramLabel = "NEW", description = "The value that it gets.")
        private String value = "";

        @Override
        int run(ShardcacheClient client) {
            boolean swapped = ttl == null
                    ? client.blocking().compareAndSet(key(), utf8(expected), utf8(value))
                    : client.blocking().compareAndSet(key(), utf8(expected), utf8(value), ttl());
            return yesOr(swapped, quotedKey() + " is missing or has another value");
        }
    }

    @Command(name = "incr", description = "Add to a counter, and print its new value.")
    static class Increment extends Expiring {
        @Parameters(index = "1", arity = "0..1", paramLabel = "AMOUNT", description = "Default: 1.")
        long amount = 1;

        @Option(names = "--initial", paramLabel = "N", description = "Where a missing counter starts. Default: 0.")
        long initial;

        @Override
        int run(ShardcacheClient client) {
            terminal.print(Long.toString(client.blocking().increment(key(), amount, initial, ttl())));
            return Exit.OK;
        }
    }

    @Command(name = "decr", description = "Subtract from a counter, and print its new value.")
    static final class Decrement extends Increment {
        @Override
        int run(ShardcacheClient client) {
            terminal.print(Long.toString(client.blocking().decrement(key(), amount, initial, ttl())));
            return Exit.OK;
        }
    }

    @Command(name = "touch", description = "Mark a key as used, which puts off its eviction.")
    static final class Touch extends KeyVerb {
        @Override
        int run(ShardcacheClient client) {
            client.blocking().touch(key());
            return Exit.OK;
        }
    }

    @Command(name = "del", aliases = "delete", description = "Remove a key.")
    static final class Delete extends KeyVerb {
        @Override
        int run(ShardcacheClient client) {
            client.blocking().delete(key());
            return Exit.OK;
        }
    }

    @Command(name = "evict", description = "Drop cached copies of a key, never its stored value.")
    static final class Evict extends KeyVerb {
        @Override
        int run(ShardcacheClient client) {
            client.blocking().evict(key());
            return Exit.OK;
        }
    }
}
