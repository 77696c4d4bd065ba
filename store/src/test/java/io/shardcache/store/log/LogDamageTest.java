package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.PatientStore;
import io.shardcache.store.StorageException;
import io.shardcache.store.Stored;
import io.shardcache.store.TestClock;
import io.shardcache.store.cache.ValueCache;
import io.shardcache.store.format.MessageWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LogDamageTest {
    private static final long SEGMENT_BYTES = 1 << 20;
    private static final Journal.Origin WHOLE = new Journal.Origin(1, "a", Journal.Trust.WHOLE);

    private final TestClock clock = new TestClock();

    @TempDir
    Path directory;

    private PatientStore open() {
        return PatientStore.open(new LogOptions(directory, false, SEGMENT_BYTES, () -> 1L << 40), 1 << 20, clock);
    }

    private Path segment() throws IOException {
        return Logs.segments(directory).get(0);
    }

    /** Returns where the change's message begins and ends. */
    private static long[] span(PatientStore store, Runnable change, long bytes) {
        long start = store.log().journal().mark().ticket();
        change.run();
        return new long[] {start, start + bytes};
    }

    private long[] writeHistory(boolean deletes, boolean isLast) {
        try (PatientStore store = open()) {
            store.log().journal().setOrigin(WHOLE);
            Logs.set(store, "before", "b");
            Logs.set(store, "key", "old");
            long[] span = deletes
                    ? span(store, () -> store.remove(Logs.key("key")), MessageWriter.sizeOfDelete(Logs.key("key")))
                    : span(store, () -> Logs.set(store, "key", "new"), MessageWriter.sizeOfPut(Logs.key("key"), 3));
            if (!isLast) {
                Logs.set(store, "after", "a");
            }
            return span;
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aLogThatIsCutAtAnyByteOfItsLastMessageOpensWithoutIt(boolean deletes) throws IOException {
        long[] last = writeHistory(deletes, true);
        byte[] whole = Files.readAllBytes(segment());

        for (int end = (int) last[0] + 1; end < last[1]; end++) {
            Files.write(segment(), Arrays.copyOf(whole, end));
            assertThat(Logs.faults(directory))
                    .singleElement()
                    .asString()
                    .contains("offset " + last[0] + ": a torn end");
            try (PatientStore store = open()) {
                assertThat(Logs.get(store, "key")).isEqualTo("old");
                assertThat(store.log().journal().found().origin().trust()).isEqualTo(Journal.Trust.BEHIND);
                Logs.set(store, "later", "l");
            }
            assertThat(Logs.faults(directory)).isEmpty();
        }
    }

    @Test
    void aLogThatIsCutInItsFirstBytesOpensEmpty() throws IOException {
        open().close();
        byte[] whole = Files.readAllBytes(segment());

        for (int end = 0; end <= SegmentFiles.HEADER_BYTES + 1; end++) {
            Files.write(segment(), Arrays.copyOf(whole, end));
            open().close();
            assertThat(Logs.faults(directory)).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aFlipAtAnyByteOfAnyRecordIsReportedAndNeitherItNorAnOlderValueIsServed(boolean deletes) throws IOException {
        long[] damaged = writeHistory(deletes, false);
        byte[] whole = Files.readAllBytes(segment());

        for (int at = (int) damaged[0]; at < damaged[1]; at++) {
            byte[] flipped = whole.clone();
            flipped[at] ^= (byte) (1 << (at % 8));
            Files.write(segment(), flipped);

            assertThat(Logs.faults(directory))
                    .singleElement()
                    .asString()
                    .startsWith(segment() + " at offset " + damaged[0] + ": damaged ");
            try (PatientStore store = open()) {
                assertThatThrownBy(() -> Logs.get(store, "key"), "byte %s", at - damaged[0])
                        .isInstanceOf(StorageException.class);
                assertThat(Stored.all(store, () -> {})).containsOnlyKeys(Logs.key("before"), Logs.key("after"));
                assertThat(store.log().journal().found().origin().trust()).isEqualTo(Journal.Trust.DIVERGED);
                Logs.set(store, "key", "mended");
                assertThat(Logs.get(store, "key")).isEqualTo("mended");
            }
        }
    }

    @Test
    void runsGoOnCountingWhenTheirFileIsDamaged() throws IOException {
        long first;
        try (PatientStore store = open()) {
            first = store.log().journal().found().run();
        }
        Files.writeString(directory.resolve("run"), "garbage");

        try (PatientStore store = open()) {
            assertThat(store.log().journal().found().run()).isEqualTo(first + 1);
        }
    }

    @Test
    void aValueThatCannotBeReadIsDamageAndThatOutlastsCompactionAndARestart() throws IOException {
        try (PatientStore store = open()) {
            Logs.set(store, "key", "value");
            Path first = segment();
            Logs.set(store, "large", "v".repeat((int) SEGMENT_BYTES));
            store.flush();
            Files.write(first, new byte[0]);
            store.log().dropAllCached();

            assertThatThrownBy(() -> Logs.get(store, "key")).hasMessageContaining("damaged");
            for (int time = 0; time < 5; time++) {
                Logs.set(store, "large", "v".repeat((int) SEGMENT_BYTES));
            }
            Logs.awaitUntil(() -> !Files.exists(first));
        }

        try (PatientStore store = open()) {
            assertThatThrownBy(() -> Logs.get(store, "key")).hasMessageContaining("damaged");
            assertThat(store.log().journal().isDamaged()).isTrue();
        }
    }

    @Test
    void aReadErrorCountsAsDamageOnlyOnceItHasLasted(@TempDir Path broken) throws Exception {
        // A directory opens like a file, and then fails every read.
        Files.createDirectory(broken.resolve("0000000000000000.log"));
        Key key = Logs.key("key");
        try (PatientStore store = open();
                SegmentFiles unreadable = new SegmentFiles(broken, false)) {
            Logs.set(store, "key", "value");
            LogIndex logIndex = (LogIndex) store.log().journal();
            try (Values values = new Values(logIndex, unreadable, new ValueCache(0, clock), clock)) {
                assertThatThrownBy(() -> values.read(key, logIndex.find(key)))
                        .hasMessageStartingWith("cannot read " + broken);
                assertThat(logIndex.isDamaged()).isFalse();
                assertThat(Logs.get(store, "key")).isEqualTo("value");

                clock.advance(60_000);
                assertThat(values.read(key, logIndex.find(key))).isNull();
                assertThat(logIndex.isDamaged()).isTrue();
            }
        }
    }

    @Test
    void theOriginOutlastsDamageToOneOfItsNotesOrToTheLogsStart() throws IOException {
        for (boolean isLong : List.of(false, true)) {
            try (PatientStore store = open()) {
                store.log().journal().setOrigin(WHOLE);
                Logs.set(store, "key", "v".repeat(isLong ? 300_000 : 1));
                store.flush();
                Logs.set(store, "last", "l");
            }
            byte[] log = Files.readAllBytes(segment());
            int first = new String(log, ISO_8859_1).indexOf("WHOLE");
            Arrays.fill(log, first, first + (isLong ? 4096 : 1), (byte) 1);
            Files.write(segment(), log);

            try (PatientStore store = open()) {
                assertThat(store.log().journal().found().origin()).isEqualTo(WHOLE.atMost(Journal.Trust.DIVERGED));
            }
            Files.delete(segment());
        }
    }

    @Test
    void aSegmentOfALaterVersionIsRefusedAndLeftAlone() throws IOException {
        ByteBuffer later = ByteBuffer.allocate(100).putShort((short) 1).putLong(SEGMENT_BYTES);
        CRC32 crc = new CRC32();
        crc.update(later.array(), 0, later.position());
        Path segment = Files.write(
                directory.resolve("0000000000000000.log"),
                later.putLong(crc.getValue()).array());

        assertThatThrownBy(this::open).hasMessageContaining("format 1 is not known to this release");
        assertThat(segment).hasBinaryContent(later.array());
    }

    @Test
    void purgesThatNeverEndDoNotHoldUpCompaction() throws IOException {
        try (PatientStore store = open()) {
            Logs.set(store, "first", "f");
            Path first = segment();
            while (Files.exists(first)) {
                assertThat(store.log().storageStats().storedBytes()).isLessThan(200 * SEGMENT_BYTES);
                store.log().purge(Logs.key("none"));
                Logs.set(store, "large", "v".repeat((int) SEGMENT_BYTES / 40));
                store.flush();
            }
        }
    }

    @Test
    void aFullDiskGetsTheBallastsRoom() {
        Path ballast = directory.resolve("ballast");
        PatientStore roomy = open();
        Logs.awaitUntil(() -> Files.exists(ballast));
        roomy.close();

        PatientStore.open(new LogOptions(directory, false, SEGMENT_BYTES, () -> 0), 1 << 20, clock)
                .close();

        assertThat(ballast).doesNotExist();
    }

    @Test
    void damageThatHappensWhileItRunsIsNeverServedAndAPurgeRemovesItToo() throws IOException {
        try (PatientStore store = open()) {
            Logs.set(store, "key", "secret value");
            Logs.set(store, "unread", "another value");
            Logs.set(store, "other", "o");
            store.flush();
            Files.writeString(
                    segment(), Files.readString(segment(), ISO_8859_1).replace(" value", " VALUE"), ISO_8859_1);
            store.log().dropAllCached();

            assertThatThrownBy(() -> Logs.get(store, "key")).hasMessageContaining("damaged");
            assertThat(store.log().journal().isDamaged()).isTrue();
            store.remove(Logs.key("key"));
            store.log().purge(Logs.key("key"));
            Logs.awaitUntil(() -> store.log().storageStats().pendingPurges() == 0);
        }

        assertThat(Logs.contains(directory, "secret")).isFalse();
        try (PatientStore store = open()) {
            assertThat(Logs.get(store, "other")).isEqualTo("o");
            assertThatThrownBy(() -> Logs.get(store, "unread")).hasMessageContaining("damaged");
        }
    }

    @Test
    void aRestartOfTheMachineMakesAnUnsyncedLogSuspect() throws IOException {
        writeHistory(false, true);
        try (PatientStore store = open()) {
            assertThat(store.log().journal().found().origin()).isEqualTo(WHOLE);
        }

        new SmallFile(directory.resolve("run"))
                .write(ByteBuffer.allocate(20)
                        .putLong(1)
                        .put("another boot".getBytes(UTF_8))
                        .flip());

        for (int restart = 0; restart < 2; restart++) {
            try (PatientStore store = open()) {
                assertThat(store.log().journal().found().origin().trust()).isEqualTo(Journal.Trust.BEHIND);
            }
        }
    }
}
