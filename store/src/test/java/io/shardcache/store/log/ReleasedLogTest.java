package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.shardcache.store.Golden;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.PatientStore;
import io.shardcache.store.StorageException;
import io.shardcache.store.Stored;
import io.shardcache.store.TestClock;
import io.shardcache.store.Write;
import io.shardcache.store.format.Message;
import io.shardcache.store.format.MessageWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.NonWritableChannelException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A log's messages and files as a released node writes them. When it writes a marker is no part of the format. */
class ReleasedLogTest {
    private static final String SEGMENT = "0000000000000a00.log";
    private static final long SEGMENT_BYTES = 1 << 20;
    private static final long SHARD_ID = 0x8102030405060708L;
    private static final Journal.Origin ORIGIN = new Journal.Origin(SHARD_ID, "a", Journal.Trust.WHOLE);
    private static final Key KEY = new Key(200, "key".getBytes(UTF_8));
    private static final Write WRITE =
            new Write("value".getBytes(UTF_8), 1_800_000_060_500L, 0xFFFF_FFF7L, 1_799_999_999_000L);
    private static final Stored STORED = new Stored("value", WRITE.deadline(), WRITE.version(), WRITE.createdAt());
    private static final int TERM = 11;
    private static final long POSITION = 0x500;
    private static final long RUN = 42;

    private final TestClock clock = new TestClock();

    @TempDir
    Path directory;

    private static Message writeAndRead(String name, Consumer<MessageWriter> message) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        message.accept(new MessageWriter(out::write));
        Golden.assertMatches(name, out.toByteArray());
        return read(name);
    }

    private static Message read(String name) {
        byte[] released = Golden.bytes(name);
        return new Message().read(released, 0, released.length);
    }

    private static void assertEntry(Message message, Message.Kind kind, String value) {
        assertThat(message)
                .returns(kind, Message::kind)
                .returns(KEY, Message::key)
                .returns(ByteBuffer.wrap(value.getBytes(UTF_8)), Message::value)
                .returns(1_800_000_060_500L, Message::deadline)
                .returns(0xFFFF_FFF7L, Message::version)
                .returns(1_799_999_999_000L, Message::createdAt)
                .returns(TERM, Message::term)
                .returns(POSITION, Message::position);
    }

    private static byte[] segmentOf(String... messages) {
        ByteArrayOutputStream segment = new ByteArrayOutputStream();
        segment.writeBytes(Golden.bytes("segment.header"));
        Arrays.stream(messages).map(Golden::bytes).forEach(segment::writeBytes);
        return segment.toByteArray();
    }

    private PatientStore openLogOf(String... messages) throws IOException {
        Files.write(directory.resolve(SEGMENT), segmentOf(messages));
        Files.write(directory.resolve("run"), Golden.bytes("run.synced"));
        return PatientStore.open(directory, SEGMENT_BYTES, clock);
    }

    @Test
    void aPutIsWrittenAndReadAsReleased() {
        assertEntry(writeAndRead("put", out -> out.put(KEY, WRITE, TERM, POSITION)), Message.Kind.PUT, "value");
    }

    @Test
    void aLostValueIsWrittenAndReadAsReleased() {
        Write lost = new Write(new byte[0], WRITE.deadline(), WRITE.version(), WRITE.createdAt());

        assertEntry(writeAndRead("lost", out -> out.putLost(KEY, lost, TERM, POSITION)), Message.Kind.LOST, "");
    }

    @Test
    void aDeleteIsWrittenAndReadAsReleased() {
        assertThat(writeAndRead("delete", out -> out.delete(KEY, clock.millis())))
                .returns(Message.Kind.DELETE, Message::kind)
                .returns(KEY, Message::key);
    }

    @ParameterizedTest
    @CsvSource({
        "marker.note, NOTE, WHOLE",
        "marker.note.behind, NOTE, BEHIND",
        "marker.note.diverged, NOTE, DIVERGED",
        "marker.clear, CLEAR, NONE",
        "marker.purge, PURGE, WHOLE"
    })
    void aMarkerIsWrittenAndReadAsReleased(String name, Marker.Event event, Journal.Trust trust) {
        Journal.Origin origin = new Journal.Origin(SHARD_ID, "a", trust);
        Key purged = event == Marker.Event.PURGE ? KEY : null;
        byte[] content = new Marker(event, RUN, origin, 0x900, purged).toBytes();

        Message message = writeAndRead(name, out -> out.marker(content, TERM, POSITION));

        assertThat(message.kind()).isEqualTo(Message.Kind.MARKER);
        assertThat(Marker.read(message.value()))
                .returns(event, Marker::event)
                .returns(RUN, Marker::run)
                .returns(origin, Marker::origin)
                .returns(0x900L, Marker::wipedUpTo)
                .returns(purged, Marker::purged);
    }

    @Test
    void aSegmentIsNamedAndHeadedAsReleased() throws IOException {
        Golden.assertMatches("segment.header", SegmentFiles.header(SEGMENT_BYTES));
        try (SegmentFiles files = new SegmentFiles(directory, true)) {
            files.create(0xa00);
        }

        assertThat(Logs.segments(directory)).containsExactly(directory.resolve(SEGMENT));
    }

    @Test
    void aStoreWritesTheReleasedHeaderAndMessages() throws IOException {
        try (PatientStore store = PatientStore.open(directory, SEGMENT_BYTES, clock)) {
            store.log().journal().stampWith(new Journal.Found(RUN, ORIGIN, TERM, POSITION));
            store.place(KEY, WRITE);
            store.remove(KEY);
        }

        assertThat(Files.readAllBytes(Logs.segments(directory).get(0)))
                .startsWith(Golden.bytes("segment.header"))
                .containsSequence(Golden.bytes("put"))
                .containsSequence(Golden.bytes("delete"));
    }

    @Test
    void aReleasedLogOpensWithItsEntryAndItsPlaceInTheShardsHistory() throws IOException {
        try (PatientStore store = openLogOf("marker.note", "put")) {
            assertThat(Stored.read(store, KEY)).isEqualTo(STORED);
            assertThat(store.log().journal().found()).isEqualTo(new Journal.Found(RUN + 1, ORIGIN, TERM, POSITION));
        }
    }

    @ParameterizedTest
    @CsvSource({"delete", "wiped", "marker.clear"})
    void aReleasedRemovalEndsTheEntryBeforeIt(String removal) throws IOException {
        try (PatientStore store = openLogOf("put", removal, "marker.note")) {
            assertThat(Stored.read(store, KEY)).isNull();
            assertThat(store.log().journal().found().origin()).isEqualTo(ORIGIN);
        }
    }

    @Test
    void aReleasedLostValueHidesTheOneBeforeIt() throws IOException {
        try (PatientStore store = openLogOf("marker.note", "put", "lost")) {
            assertThatThrownBy(() -> Stored.read(store, KEY)).isInstanceOf(StorageException.class);
        }
    }

    @Test
    void aReleasedPurgeIsCarriedOut() throws IOException {
        try (PatientStore store = openLogOf("put", "delete", "marker.purge")) {
            assertThat(Stored.read(store, KEY)).isNull();
            await().until(() -> {
                store.maintain();
                return !Logs.contains(directory, "value");
            });
        }
    }

    /** The plan is deleted once it has been carried out, so the segment is opened in a way that keeps that from happening. */
    @Test
    void aWipeIsPlannedAsReleased() throws IOException {
        Files.write(directory.resolve(SEGMENT), segmentOf("put"));
        try (SegmentFiles files = new SegmentFiles(directory, false)) {
            assertThatThrownBy(() -> new Wiper(files, new Ballast(LogOptions.of(directory, false)))
                            .wipe(files.at(0xa00), Long.MAX_VALUE, (key, location) -> true))
                    .isInstanceOf(NonWritableChannelException.class);
        }

        Golden.assertMatches("wipe", Files.readAllBytes(directory.resolve("wipe")));
    }

    @Test
    void aReleasedPlanWipesItsPutAsReleased() throws IOException {
        Files.write(directory.resolve(SEGMENT), segmentOf("put"));
        Files.write(directory.resolve("wipe"), Golden.bytes("wipe"));
        try (SegmentFiles files = new SegmentFiles(directory, true)) {
            new Wiper(files, new Ballast(LogOptions.of(directory, false))).finish();
        }
        byte[] segment = Files.readAllBytes(directory.resolve(SEGMENT));

        Golden.assertMatches("wiped", Arrays.copyOfRange(segment, SegmentFiles.HEADER_BYTES, segment.length));
        assertThat(read("wiped")).returns(Message.Kind.WIPED, Message::kind).returns(KEY, Message::key);
    }

    private byte[] recordedRun(boolean isSynced) throws IOException {
        Run run = new Run(directory);
        run.takeNumber(RUN - 1);
        run.record(isSynced);
        return Files.readAllBytes(directory.resolve("run"));
    }

    @Test
    void aSyncedRunIsWrittenAsReleased() throws IOException {
        Golden.assertMatches("run.synced", recordedRun(true));
    }

    /** The boot id is the machine's own, so only what comes before it can be the released bytes. */
    @Test
    void anUnsyncedRunIsWrittenAsReleasedWithThisBootsId() throws IOException {
        Path bootId = Path.of("/proc/sys/kernel/random/boot_id");
        String boot = Files.isReadable(bootId) ? Files.readString(bootId).strip() : "unknown";
        int bootAt = 1 + Long.BYTES;

        byte[] written = recordedRun(false);

        assertThat(written).startsWith(Arrays.copyOf(Golden.bytes("run.unsynced"), bootAt));
        assertThat(new String(written, bootAt, written.length - bootAt - Integer.BYTES, UTF_8))
                .isEqualTo(boot);
    }

    @ParameterizedTest
    @CsvSource({"run.synced, false", "run.unsynced, true"})
    void aReleasedRunOfAnEarlierBootTellsWhetherChangesMayBeLost(String name, boolean mayBeLost) throws IOException {
        Files.write(directory.resolve("run"), Golden.bytes(name));

        Run run = new Run(directory);

        assertThat(run.mayHaveLostChanges).isEqualTo(mayBeLost);
        assertThat(run.takeNumber(null)).isEqualTo(RUN + 1);
    }
}
