package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Lists;
import com.google.common.net.PercentEscaper;
import io.shardcache.client.CacheEntry;
import io.shardcache.client.KeyResult;
import io.shardcache.client.ShardcacheClient;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The verbs that read keys. Values are written exactly as they are stored. */
final class ReadVerbs {
    private ReadVerbs() {}

    static List<ClientVerb> all() {
        return List.of(new Get(), new GetStreamed(), new GetMulti(), new Offset(), new Exists());
    }

    @Command(name = "get", description = "Write a value to standard output, or to FILE.")
    static class Get extends KeyVerb {
        @Parameters(index = "1", arity = "0..1", paramLabel = "FILE", description = "Left alone on a miss.")
        @Nullable
        Path file;

        @Override
        int run(ShardcacheClient client) throws IOException {
            return deliver(client.blocking().get(key()), file);
        }
    }

    @Command(name = "get_async", aliases = "getf", description = "As get, but write the value as it arrives.")
    static final class GetStreamed extends Get {
        @Override
        int run(ShardcacheClient client) throws IOException {
            if (file == null) {
                return foundOrNot(client.blocking().getStreamed(key(), terminal.out()));
            }
            try (LazyFile out = new LazyFile(file)) {
                boolean found = client.blocking().getStreamed(key(), out);
                if (found) {
                    out.open();
                }
                return foundOrNot(found);
            }
        }
    }

    /** A file that is not created or emptied until there is something to write. */
    private static final class LazyFile extends OutputStream {
        private final Path path;
        private @Nullable OutputStream file;

        LazyFile(Path path) {
            this.path = path;
        }

        OutputStream open() throws IOException {
            if (file == null) {
                file = Files.newOutputStream(path);
            }
            return file;
        }

        @Override
        public void write(int oneByte) throws IOException {
            open().write(oneByte);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            open().write(bytes, offset, length);
        }

        @Override
        public void close() throws IOException {
            if (file != null) {
                file.close();
            }
        }
    }

    @Command(name = "get_multi", description = "Write several values, one on each line or each to a file.")
    static final class GetMulti extends ClientVerb {
        private static final PercentEscaper FILE_NAME = new PercentEscaper("-_.:@+=,", false);

        @Parameters(arity = "1..*", paramLabel = "KEY", description = "A miss gives an empty line, or no file.")
        private List<String> keys = List.of();

        @Option(
                names = "-o",
                paramLabel = "DIR",
                description = "Write files named after the keys, with slashes and the like as %%XX.")
        private @Nullable Path directory;

        @Override
        int run(ShardcacheClient client) throws IOException {
            if (directory != null) {
                Files.createDirectories(directory);
            }
            int exit = Exit.OK;
            for (KeyResult result : client.blocking().getMulti(Lists.transform(keys, ClientVerb::utf8))) {
                String key = new String(result.key(), UTF_8);
                Optional<byte[]> value = result.failure().isPresent() ? Optional.empty() : result.value();
                if (result.failure().isPresent()) {
                    terminal.complain(
                            Text.quote(key) + ": " + result.failure().get().getMessage());
                    exit = Exit.FAILED;
                } else {
                    exit = Math.max(exit, yesOr(value.isPresent(), Text.quote(key) + " was not found"));
                }
                if (directory == null) {
                    terminal.out().write(value.orElse(new byte[0]));
                    terminal.print("");
                } else if (value.isPresent()) {
                    Files.write(directory.resolve(FILE_NAME.escape(key).replaceFirst("^\\.", "%2E")), value.get());
                }
            }
            return exit;
        }
    }

    @Command(name = "offset", description = "Write part of a value.")
    static final class Offset extends KeyVerb {
        @Parameters(index = "1", paramLabel = "OFFSET", description = "The first byte, counted from 0.")
        private long offset;

        @Parameters(index = "2", paramLabel = "LENGTH", description = "At most this many bytes.")
        private long length;

        @Parameters(
                index = "3",
                arity = "0..1",
                paramLabel = "FILE",
                description = "Write here, not to standard output.")
        private @Nullable Path file;

        @Override
        int run(ShardcacheClient client) throws IOException {
            return deliver(client.blocking().getRange(key(), offset, length).map(CacheEntry::value), file);
        }
    }

    @Command(name = "exists", description = "Print YES or NO.")
    static final class Exists extends KeyVerb {
        @Override
        int run(ShardcacheClient client) {
            boolean exists = client.blocking().exists(key());
            terminal.print(exists ? "YES" : "NO");
            return Exit.of(exists);
        }
    }
}
