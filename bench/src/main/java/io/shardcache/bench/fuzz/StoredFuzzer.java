package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardcache.store.StorageException;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * Feeds bytes to the readers of what lies behind a checksum in a log, a database or a dump, which a fuzzer could never reach
 * through the file. They may refuse them only with a {@link StorageException}. The first byte of an input chooses the reader.
 */
public final class StoredFuzzer {
    private static final Hidden MARKER = new Hidden("store.log.Marker#read");
    private static final Hidden STATE = new Hidden("store.backed.State#read");
    private static final Hidden JUNO_RECORD = new Hidden("engine.VersionedValue#read");

    private StoredFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length == 0) {
            return;
        }
        byte[] bytes = Arrays.copyOfRange(input, 1, input.length);
        try {
            switch ((input[0] & 0xff) % 3) {
                case 0 -> MARKER.call(ByteBuffer.wrap(bytes));
                case 1 -> STATE.call(new StoredEntry(new StorageKey(0, new byte[1]), bytes, 0, 1, 0));
                default -> JUNO_RECORD.call(ByteBuffer.wrap(bytes));
            }
        } catch (StorageException refused) {
            checkState(refused.getMessage() != null, "a refusal without a reason");
        }
    }

    static List<byte[]> seeds() {
        String number = "\0".repeat(8);
        return Stream.of(
                        "\0\1\0\0\0\5PURGE" + number + number + "\0\0\0\1a\0\0\0\4NONE" + number + "\0\0\0\0\1k",
                        "\1\1\0\3h:1" + number + number + "\0\1a\0\4NONE" + number + number,
                        "\2\1\0" + number.repeat(3) + "\1" + number.repeat(4))
                .map(seed -> seed.getBytes(ISO_8859_1))
                .toList();
    }
}
