package io.shardcache.store.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.shardcache.store.Entry;
import io.shardcache.store.Key;
import io.shardcache.store.Stored;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ReleasedDumpTest {
    private static final Path DUMP = Path.of("src/test/resources/format-1/dump");

    @Test
    void aDumpOfFormat1IsReadToItsEntriesAndWrittenAgainByteForByte() throws IOException {
        Map<Key, Stored> entries = new LinkedHashMap<>();
        ByteArrayOutputStream written = new ByteArrayOutputStream();
        DumpFile.Writer writer = new DumpFile.Writer(written);

        try (FileChannel file = FileChannel.open(DUMP)) {
            DumpFile.read(file, put -> {
                String value = UTF_8.decode(put.value()).toString();
                entries.put(put.key(), new Stored(value, put.deadline(), put.version(), put.createdAt()));
                writer.add(put);
            });
        }
        writer.finish();

        assertThat(entries)
                .containsExactly(
                        entry(
                                Key.of("expiring".getBytes(UTF_8)),
                                new Stored("brief", 0x1a298d71f13L, 1, 0x1a298a03094L)),
                        entry(Key.of("twice".getBytes(UTF_8)), new Stored("second", Entry.NEVER, 2, 0x1a298a02a31L)));
        assertThat(written.toByteArray()).isEqualTo(Files.readAllBytes(DUMP));
    }
}
