package io.shardcache.cli;

import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Parameters;

/** A verb whose first argument is a key. */
abstract class KeyVerb extends ClientVerb {
    @Parameters(index = "0", paramLabel = "KEY", description = "Put -- before a key or value that starts with a dash.")
    private String key = "";

    byte[] key() {
        return utf8(key);
    }

    String quotedKey() {
        return Text.quote(key);
    }

    int foundOrNot(boolean found) {
        return yesOr(found, quotedKey() + " was not found");
    }

    int deliver(Optional<byte[]> value, @Nullable Path file) throws IOException {
        if (value.isPresent() && file != null) {
            Files.write(file, value.get());
        } else if (value.isPresent()) {
            terminal.out().write(value.get());
        }
        return foundOrNot(value.isPresent());
    }
}
