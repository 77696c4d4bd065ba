package io.shardcache.replica.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Bytes;
import com.google.common.primitives.Ints;
import io.shardcache.replica.Golden;
import io.shardcache.store.Entry;
import io.shardcache.store.HeapEntry;
import io.shardcache.store.Key;
import io.shardcache.store.Outcome;
import io.shardcache.store.Store;
import io.shardcache.store.WhenFull;
import io.shardcache.store.Write;
import io.shardcache.store.log.LogOptions;
import io.shardcache.store.log.LogStore;
import io.shardcache.store.memory.MemoryStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The change stream as a released primary writes it. */
class ReleasedStreamTest {
    private static final long NOW = 1_800_000_000_000L;
    private static final InstantSource CLOCK = InstantSource.fixed(Instant.ofEpochMilli(NOW));
    private static final Key KEY = new Key(200, "key".getBytes(UTF_8));
    private static final Entry ENTRY = new HeapEntry(KEY, new Write("value".getBytes(UTF_8), 9000, 0xFFFF_FFF7L, 8000));

    /** Notes the calls that it gets. */
    private static final class Transcript implements Records.Reader {
        final List<Object> words = new ArrayList<>();

        @Override
        public void begin(int term) {
            words.addAll(List.of("begin", term));
        }

        @Override
        public void put(Key key, Write write, boolean isScanned) {
            words.addAll(List.of(isScanned ? "copy" : "put", key, new String(write.value(), UTF_8)));
            words.addAll(List.of(write.deadline(), write.version(), write.createdAt()));
        }

        @Override
        public void remove(Key key) {
            words.addAll(List.of("remove", key));
        }

        @Override
        public void purge(Key key) {
            words.addAll(List.of("purge", key));
        }

        @Override
        public void copyEnd(long fullCopyStart) {
            words.addAll(List.of("copy end", fullCopyStart));
        }

        @Override
        public void digest(Digest digest) {
            words.addAll(List.of("digest", digest));
        }
    }

    /** Checks what is written, and returns what the released bytes are read as. */
    private static List<Object> writeAndRead(String name, Consumer<Backlog> record) {
        Backlog log = new Backlog();
        record.accept(log);
        Golden.assertMatches(name, log.read(0, Integer.MAX_VALUE));

        Transcript transcript = new Transcript();
        Records.read(new Assembler().next(ByteBuffer.wrap(Golden.bytes(name)), size -> true), transcript);
        return transcript.words;
    }

    @Test
    void eachKindOfRecordIsWrittenAndReadAsReleased() {
        assertThat(writeAndRead("record.begin", log -> Records.begin(log, 11))).containsExactly("begin", 11);
        assertThat(writeAndRead("record.put", log -> Records.put(log, KEY, ENTRY, false)))
                .containsExactly("put", KEY, "value", 9000L, 0xFFFF_FFF7L, 8000L);
        assertThat(writeAndRead("record.copy", log -> Records.put(log, KEY, ENTRY, true)))
                .containsExactly("copy", KEY, "value", 9000L, 0xFFFF_FFF7L, 8000L);
        assertThat(writeAndRead("record.remove", log -> Records.remove(log, KEY)))
                .containsExactly("remove", KEY);
        assertThat(writeAndRead("record.purge", log -> Records.purge(log, KEY))).containsExactly("purge", KEY);
        assertThat(writeAndRead("record.copy-end", log -> Records.copyEnd(log, 0x300)))
                .containsExactly("copy end", 0x300L);
        assertThat(writeAndRead("record.digest", log -> Records.digest(log, new Digest(1, 2, 3, 4, 0))))
                .containsExactly("digest", new Digest(1, 2, 3, 4, 0));
    }

    /** The algorithm of {@link Random} is specified, so these seeds are the same in every Java. */
    @Test
    void aStoreInMemoryAgreesWithReleasedDigests() {
        try (Store store = new MemoryStore(16 << 20, WhenFull.REJECT, CLOCK, new Random(1))) {
            assertReleasedDigests(store);
        }
    }

    @Test
    void aLogAgreesWithReleasedDigests(@TempDir Path directory) throws IOException {
        try (Store store = LogStore.open(
                new LogOptions(directory, false, 1 << 20, () -> 1L << 40), 16 << 20, CLOCK, new Random(1))) {
            assertReleasedDigests(store);
        }
    }

    /** There are more entries than one digest covers, so which are in each depends on the order of the keys. */
    private static void assertReleasedDigests(Store store) {
        long[] deadlines = {Entry.NEVER, NOW + 10_000, NOW + 10_001};
        for (int number = 0; number < 1500; number++) {
            Key key = new Key(number % 2, (number + "-".repeat(number % 41)).getBytes(UTF_8));
            Write write =
                    new Write(("value " + number).getBytes(UTF_8), deadlines[number % 3], number + 1, NOW - number);
            assertThat(store.place(key, write)).isEqualTo(Outcome.WRITTEN);
        }

        long cursor = Store.SCAN_START;
        for (String name : List.of("digest.first", "digest.second")) {
            Digest own = Digest.next(store, cursor, NOW);
            Digest withoutOrder = new Digest(own.from(), own.to(), own.horizon(), own.sum(), 0);
            Digest released = (Digest)
                    writeAndRead(name, log -> Records.digest(log, withoutOrder)).get(1);
            Backlog whole = new Backlog();
            Records.digest(whole, own);

            // The order follows the released fields, where a released node does not look.
            assertThat(whole.read(Records.SIZE_BYTES, Integer.MAX_VALUE))
                    .isEqualTo(Bytes.concat(
                            Arrays.copyOfRange(Golden.bytes(name), Records.SIZE_BYTES, Golden.bytes(name).length),
                            Ints.toByteArray(store.order())));

            assertThat(released.from()).isEqualTo(cursor);
            assertThat(released.horizon()).isEqualTo(NOW + 10_000);
            assertThat(released.matches(store)).isTrue();
            cursor = released.to();
        }
        assertThat(cursor).isEqualTo(Store.SCAN_END);
    }
}
