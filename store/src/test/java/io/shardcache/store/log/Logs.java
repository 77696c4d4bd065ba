package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.Stored;
import io.shardcache.store.Update;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** Looks at a log's files from outside. */
final class Logs {
    private Logs() {}

    static Key key(Object name) {
        return Key.of(name.toString().getBytes(ISO_8859_1));
    }

    static void set(Store store, Object key, String value) {
        assertThat(store.update(key(key), Update.set(value.getBytes(ISO_8859_1), Entry.NEVER)))
                .isEqualTo(Outcome.WRITTEN);
    }

    /** Null for a miss. */
    static String get(Store store, Object key) {
        Stored stored = Stored.read(store, key(key));
        return stored == null ? null : stored.value();
    }

    static List<Path> segments(Path directory) throws IOException {
        try (Stream<Path> files = Files.list(directory)) {
            return files.filter(file -> file.toString().endsWith(".log"))
                    .sorted()
                    .toList();
        }
    }

    static boolean contains(Path directory, String text) throws IOException {
        for (Path segment : segments(directory)) {
            if (Files.readString(segment, ISO_8859_1).contains(text)) {
                return true;
            }
        }
        return false;
    }

    static List<String> faults(Path directory) throws IOException {
        List<String> faults = new ArrayList<>();
        new LogCheck(directory, faults::add);
        return faults;
    }

    static void awaitUntil(BooleanSupplier condition) {
        await().atMost(Duration.ofSeconds(60))
                .pollInterval(Duration.ofMillis(10))
                .until(condition::getAsBoolean);
    }
}
