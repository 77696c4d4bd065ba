package io.shardcache.store.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.StorageException;
import io.shardcache.store.Write;
import io.shardcache.store.log.LogOptions;
import io.shardcache.store.log.LogStore;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FormatTest {
    private static final Path FIXTURES = Path.of("src/test/resources/format-1");
    private static final Key KEY = new Key(3, "key".getBytes(UTF_8));
    private static final Write ENTRY = new Write("value".getBytes(UTF_8), 1_800_000_060_000L, 7, 1_800_000_000_000L);

    @TempDir
    Path directory;

    private static ByteBuffer written(Consumer<MessageWriter> message) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        message.accept(new MessageWriter(out::write));
        return ByteBuffer.wrap(out.toByteArray());
    }

    /** Reads a record's fields by Ambry's layout, and then the CRC-32 that must end it. */
    private static void assertRecord(ByteBuffer in, String fieldsInHex) {
        byte[] expected = HexFormat.of().parseHex(fieldsInHex.replace(" ", ""));
        byte[] fields = new byte[expected.length];
        CRC32 crc = new CRC32();
        in.get(fields);
        crc.update(fields);
        assertThat(fields).isEqualTo(expected);
        assertThat(in.getLong()).isEqualTo(crc.getValue());
    }

    @Test
    void aPutAndADeleteHaveAmbrysLayout() {
        ByteBuffer put = written(out -> out.put(KEY, ENTRY, 2, 0x99));
        ByteBuffer delete = written(out -> out.delete(KEY, 0x1234));

        assertRecord(put, "0003 0000 0000000000000077 ffffffff 00000033 ffffffff 00000064 00000090");
        assertRecord(
                put.position(0x33),
                "0001 0001 000000000000003c 00 000001a3185c5000 0000000000000005 00000000 00000000 00000000");
        assertRecord(put, "0001 0000001e 01 00 00000007 000001a3185d3a60 00000002 0000000000000099 692b633e");
        assertRecord(put, "0003 0000 00 0000000000000005 76616c7565");
        assertRecord(delete, "0003 0000 000000000000001a ffffffff ffffffff 00000033 ffffffff ffffffff");
        assertRecord(delete.position(0x33), "0003 ffff ffff 0000000000001234 0000 0001");
        assertThat(List.of(put.remaining(), delete.remaining())).containsOnly(0);
    }

    @Test
    void theStartOfOnePutAndTheRestOfAnotherAreDamageWhereverTheyMeet() {
        byte[] first = written(out -> out.put(KEY, ENTRY, 2, 0x99)).array();
        Write other = new Write("other".getBytes(UTF_8), Entry.NEVER, 8, ENTRY.createdAt());
        byte[] second = written(out -> out.put(new Key(3, "kex".getBytes(UTF_8)), other, 2, 0x100))
                .array();

        for (int seam = 0; seam <= first.length; seam++) {
            byte[] spliced = second.clone();
            System.arraycopy(first, 0, spliced, 0, seam);

            boolean isOneOfThem = Arrays.equals(spliced, first) || Arrays.equals(spliced, second);
            assertThat(new Message().read(spliced, 0, spliced.length).kind())
                    .as("at %d", seam)
                    .isEqualTo(isOneOfThem ? Message.Kind.PUT : Message.Kind.DAMAGED);
        }
    }

    @Test
    void aDumpThatIsCutFlippedOrLacksAMessageIsRefused() throws IOException {
        byte[] whole = Files.readAllBytes(FIXTURES.resolve("dump"));
        int firstEnd = new Message().sizeAt(whole, 0);
        List<byte[]> broken = new ArrayList<>(List.of(Arrays.copyOf(whole, whole.length + 1)));
        for (int at = 0; at < whole.length; at++) {
            broken.add(Arrays.copyOf(whole, at));
            broken.add(whole.clone());
            broken.get(broken.size() - 1)[at] ^= 4;
        }
        int second = new Message().sizeAt(whole, firstEnd);
        broken.add(ByteBuffer.allocate(whole.length - second)
                .put(whole, 0, firstEnd)
                .put(whole, firstEnd + second, whole.length - firstEnd - second)
                .array());

        for (byte[] bytes : broken) {
            try (FileChannel file = FileChannel.open(Files.write(directory.resolve("dump"), bytes))) {
                assertThatThrownBy(() -> DumpFile.read(file, entry -> {})).isInstanceOf(StorageException.class);
            }
        }
    }

    /** A node wrote these in format 1, and every later release must open them. Its log has a delete and a purge. */
    @Test
    void aLogAndADumpOfFormat1Open() throws IOException {
        try (Stream<Path> files = Files.list(FIXTURES.resolve("log"))) {
            for (Path file : files.toList()) {
                Files.copy(file, directory.resolve(file.getFileName()));
            }
        }
        Map<Key, Write> dumped = new HashMap<>();

        try (FileChannel dump = FileChannel.open(FIXTURES.resolve("dump"));
                LogStore store = LogStore.open(
                        LogOptions.of(directory, false),
                        1 << 20,
                        () -> Instant.EPOCH.plusSeconds(1),
                        new SplittableRandom(0))) {
            DumpFile.read(dump, entry -> dumped.put(entry.key(), entry.toWrite()));

            assertThat(dumped.values())
                    .extracting(
                            entry -> new String(entry.value(), UTF_8), Write::version, entry -> entry.deadline() > 0)
                    .containsExactlyInAnyOrder(tuple("second", 2L, false), tuple("brief", 1L, true));
            assertThat(store.stats().entries()).isEqualTo(2);
            assertThat(store.journal().found().origin().trust()).isEqualTo(Journal.Trust.WHOLE);
            dumped.forEach((key, write) -> assertThat(store.peek(
                            key,
                            entry -> assertThat(List.of(entry.valueChecksum(), entry.deadline(), entry.createdAt()))
                                    .isEqualTo(List.of(
                                            Entry.checksumOf(ByteBuffer.wrap(write.value())),
                                            write.deadline(),
                                            write.createdAt()))))
                    .isTrue());
        }
    }
}
