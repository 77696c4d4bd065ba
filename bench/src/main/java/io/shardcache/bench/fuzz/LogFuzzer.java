package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.io.MoreFiles;
import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Outcome;
import io.shardcache.store.StorageException;
import io.shardcache.store.Update;
import io.shardcache.store.format.DumpFile;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageScanner;
import io.shardcache.store.log.LogOptions;
import io.shardcache.store.log.LogStore;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Takes an input for a log's one file, and for a dump. Either may be refused, with a reason. A log that opens must give only
 * values that were written to their keys, and must take new ones.
 */
public final class LogFuzzer {
    private static final int KEYS = 4;
    private static final InstantSource CLOCK = InstantSource.fixed(Instant.ofEpochSecond(1_800_000_000));

    private LogFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        Path directory = Files.createTempDirectory("shardcache-fuzz");
        try {
            Path file = Files.write(directory.resolve("0000000000000000.log"), input);
            try (FileChannel dump = FileChannel.open(file)) {
                DumpFile.read(dump, put -> check(put.key(), put.value()));
            } catch (StorageException refused) {
                checkState(refused.getMessage() != null, "a refusal without a reason");
            }
            readLog(directory);
        } finally {
            MoreFiles.deleteRecursively(directory);
        }
    }

    static List<byte[]> seeds() throws IOException {
        Path directory = Files.createTempDirectory("shardcache-fuzz");
        try (LogStore log = open(directory)) {
            IntStream.range(0, KEYS + 1).forEach(number -> write(log, key(number % KEYS)));
            log.remove(key(1));
        }
        Path file = directory.resolve("0000000000000000.log");
        ByteArrayOutputStream dump = new ByteArrayOutputStream();
        try (FileChannel log = FileChannel.open(file)) {
            DumpFile.Writer writer = new DumpFile.Writer(dump);
            MessageScanner scanner = new MessageScanner(log, 0, log.size());
            for (Message message; (message = scanner.next()) != null; ) {
                if (message.kind() == Message.Kind.PUT) {
                    writer.add(message);
                }
            }
            writer.finish();
            return List.of(Files.readAllBytes(file), dump.toByteArray());
        } finally {
            MoreFiles.deleteRecursively(directory);
        }
    }

    private static void readLog(Path directory) {
        LogStore opened;
        try {
            opened = open(directory);
        } catch (IOException | StorageException refused) {
            checkState(refused.getMessage() != null, "a refusal without a reason");
            return;
        }
        try (LogStore log = opened) {
            log.lead(null);
            for (int number = 0; number < KEYS; number++) {
                Key key = key(number);
                NotLoadedException.patiently(() -> log.read(key, entry -> {
                    if (!entry.isLost()) {
                        check(key, entry.value());
                    }
                }));
                write(log, key);
            }
        }
    }

    private static LogStore open(Path directory) throws IOException {
        return LogStore.open(
                new LogOptions(directory, false, 1 << 16, () -> 1L << 30), 1 << 20, CLOCK, new SplittableRandom(1));
    }

    private static Key key(int number) {
        return Key.of(("key" + number).getBytes(US_ASCII));
    }

    /** Each key is its own value. */
    private static void write(LogStore log, Key key) {
        checkState(log.update(key, Update.set(key.bytes(), Entry.NEVER)) == Outcome.WRITTEN, "the log takes no write");
    }

    private static void check(Key key, ByteBuffer value) {
        checkState(value.equals(ByteBuffer.wrap(key.bytes())), "a value that was never written");
    }
}
