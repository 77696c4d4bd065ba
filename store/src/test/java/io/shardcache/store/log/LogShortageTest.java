package io.shardcache.store.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.Outcome;
import io.shardcache.store.PatientStore;
import io.shardcache.store.StorageException;
import io.shardcache.store.StorageStats;
import io.shardcache.store.Stored;
import io.shardcache.store.TestClock;
import io.shardcache.store.Update;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A log on a disk that runs out of room or of file descriptors, and gets them back. */
@Tag("long")
class LogShortageTest {
    private static final int SEGMENT_BYTES = 256 << 10;
    private static final String VALUE = "v".repeat(1000);

    /** About as many entries fill a segment. */
    private static final int PER_SEGMENT = 224;

    private static final Journal.Origin WHOLE = new Journal.Origin(1, "a", Journal.Trust.WHOLE);

    private final TestClock clock = new TestClock();
    private final Set<String> kept = ConcurrentHashMap.newKeySet();

    @TempDir
    Path directory;

    @TempDir
    Path copies;

    private SmallDisk disk;
    private PatientStore store;

    @BeforeEach
    void openOnARoomyDisk() {
        disk = new SmallDisk(directory, 64L * SEGMENT_BYTES);
        store = open();
        journal().setOrigin(WHOLE);
        flush();
        until(() -> ballastBytes() > 0);
        settle();
    }

    @AfterEach
    void close() {
        disk.removeOtherFile();
        disk.hasDescriptors = true;
        if (store != null) {
            store.close();
        }
    }

    @Test
    void aDeadSegmentIsDroppedOnAFullDisk() throws IOException {
        write(0, 4 * PER_SEGMENT);
        Path oldest = oldest();
        fill();

        delete(0, PER_SEGMENT);

        until(() -> !Files.exists(oldest));
        assertAllIsKept();
    }

    @Test
    void anOldestSegmentWithFewLiveEntriesNeedsOnlyRoomForThose() throws IOException {
        write(0, 4 * PER_SEGMENT);
        Path oldest = oldest();
        delete(3, PER_SEGMENT);

        disk.fillWithoutBallast(3 * SmallDisk.BLOCK_BYTES);

        until(() -> !Files.exists(oldest));
        assertAllIsKept();
    }

    @Test
    void deadSegmentsAreFreedBehindOnesThatAreAllLive() throws IOException {
        write(0, 6 * PER_SEGMENT);
        fill();

        delete(3 * PER_SEGMENT, 6 * PER_SEGMENT);

        until(() -> stats().freeBytes() > 0);
        write(0, 1);
        assertAllIsKept();
    }

    @Test
    void aLogOfOneSegmentShrinksAndThenRests() throws IOException {
        write(0, PER_SEGMENT / 2);
        fill();

        delete(10, PER_SEGMENT / 2);

        until(() -> stats().storedBytes() < 15L * VALUE.length());
        settle();
        assertAllIsKept();
    }

    @Test
    void deletesInAnyOrderEmptyAFullDiskAndAKillAtAnyRemovalLosesNothing() throws IOException {
        record Kill(Path files, Set<String> kept) {}
        List<Kill> kills = new CopyOnWriteArrayList<>();
        write(0, 5 * PER_SEGMENT);
        disk.aroundRemoval = () -> kills.add(new Kill(copy("kill" + kills.size()), Set.copyOf(kept)));
        fill();
        List<Integer> order =
                new ArrayList<>(IntStream.range(20, 5 * PER_SEGMENT).boxed().toList());
        Collections.shuffle(order, new Random(1));

        order.forEach(number -> delete(number, number + 1));

        until(() -> stats().freeBytes() > 0);
        assertAllIsKept();
        assertThat(kills).isNotEmpty();
        for (Kill kill : kills) {
            try (PatientStore restarted = PatientStore.open(kill.files(), SEGMENT_BYTES, clock)) {
                // The one delete that was under way may have been written or not.
                String pending = order.stream()
                        .map(String::valueOf)
                        .filter(kill.kept()::contains)
                        .findFirst()
                        .orElse("");
                assertThat(keysOf(restarted))
                        .isSubsetOf(kill.kept())
                        .containsAll(kill.kept().stream()
                                .filter(key -> !key.equals(pending))
                                .toList());
                assertThat(restarted.log().journal().isDamaged()).isFalse();
                assertThat(restarted.log().journal().origin().shardId()).isEqualTo(WHOLE.shardId());
            }
        }
    }

    @Test
    void aFileThatKeepsGrowingDoesNotGetTheRoomThatCompactionNeeds() throws IOException {
        write(0, 5 * PER_SEGMENT);
        disk.isOtherFileGrowing = true;
        fill();

        delete(3 * PER_SEGMENT, 5 * PER_SEGMENT);

        until(() -> stats().storedBytes() < 3.1 * SEGMENT_BYTES);
        disk.removeOtherFile();
        assertAllIsKept();
    }

    @Test
    void aHardLinkToARemovedSegmentKeepsItsContent() throws IOException {
        write(0, 2 * PER_SEGMENT);
        Path oldest = oldest();
        Path link = Files.createLink(copies.resolve("link"), oldest);
        byte[] content = Files.readAllBytes(link);
        delete(0, PER_SEGMENT);

        disk.fillWithoutBallast(2 * SmallDisk.BLOCK_BYTES);

        until(() -> !Files.exists(oldest));
        stop();
        assertThat(link).hasBinaryContent(content);
    }

    @Test
    void aDeadSegmentIsDroppedWhenNotEvenAMarkerCanBeWritten() throws IOException {
        write(0, 3 * PER_SEGMENT);
        Path oldest = oldest();
        delete(0, PER_SEGMENT);

        blockTheWriter();

        until(() -> !Files.exists(oldest) && journal().failure() == null);
        assertAllIsKept();
    }

    @Test
    void aSegmentStaysWhileWhatReplacesItsEntriesIsNotWritten() throws IOException {
        write(0, 2 * PER_SEGMENT);
        Path oldest = oldest();
        delete(1, PER_SEGMENT);
        journal().holdWrites(true);
        Logs.set(store, 0, "new".repeat(SmallDisk.BLOCK_BYTES));

        disk.fillWithoutBallast(0);
        journal().holdWrites(false);
        until(() -> journal().failure() != null);
        awaitRetries();

        assertThat(oldest).exists();
        try (PatientStore killed = PatientStore.open(copy("killed"), SEGMENT_BYTES, clock)) {
            assertThat(Logs.get(killed, 0)).isEqualTo(VALUE);
        }
    }

    @Test
    void aCompactionThatDoesNotFitLeavesTheRoomToDeletes() throws IOException {
        write(0, 4 * PER_SEGMENT);
        Path oldest = oldest();
        delete(3 * PER_SEGMENT, 4 * PER_SEGMENT);
        disk.fillWithoutBallast(SEGMENT_BYTES / 2);
        until(() -> stats().freeBytes() == 0);
        long stored = stats().storedBytes();
        settle();
        assertThat(stats().storedBytes()).isEqualTo(stored);

        delete(0, PER_SEGMENT);

        until(() -> !Files.exists(oldest));
        assertAllIsKept();
    }

    @Test
    void aCompactionWhoseRoomIsTakenGoesOnWhenItIsBack() throws IOException {
        write(0, 4 * PER_SEGMENT);
        delete(3 * PER_SEGMENT, 4 * PER_SEGMENT);
        disk.fillAfter(SEGMENT_BYTES / 4);
        disk.leave(0);
        until(() -> journal().failure() != null);
        assertThat(journal().isBehind()).isFalse();
        assertThatThrownBy(() -> store.remove(Logs.key(0))).hasMessageContaining("No space left on device");

        disk.leave(SEGMENT_BYTES + SEGMENT_BYTES / 4);

        until(() -> stats().freeBytes() > 0 && !journal().isBehind());
        assertAllIsKept();
    }

    @Test
    void changesWaitForACompactionWhoseRoomTheyWouldUse() throws IOException {
        write(0, 2 * PER_SEGMENT);
        delete(10, PER_SEGMENT);
        // This keeps the compaction from finishing.
        journal().holdWrites(true);

        disk.fillWithoutBallast(SEGMENT_BYTES / 2);

        until(journal()::isBehind);
        journal().holdWrites(false);
        until(() -> !journal().isBehind());
    }

    @Test
    void aBurstOfDeletesWaitsBeforeItHasUsedTheRoomOfACompaction() throws IOException {
        write(0, 6 * PER_SEGMENT);
        fill();

        for (int number = 3 * PER_SEGMENT; number < 6 * PER_SEGMENT; number++) {
            if (journal().isBehind()) {
                until(() -> !journal().isBehind());
            }
            assertThat(store.remove(Logs.key(number))).isTrue();
            kept.remove(String.valueOf(number));
        }

        until(() -> stats().freeBytes() > 0);
        assertAllIsKept();
    }

    @Test
    void theBallastIsGivenUpInStepsAndTakenBackAsFarAsThereIsRoom() {
        write(0, 10);
        long whole = ballastBytes();
        journal().holdWrites(true);
        write(10, 15, false);
        disk.leave(0);
        flush();
        journal().holdWrites(false);

        assertThat(journal().failure()).isNull();
        assertThat(ballastBytes()).isBetween(whole * 9 / 10, whole - 1);
        disk.fillWithoutBallast(SEGMENT_BYTES / 2);
        until(() -> ballastBytes() > SEGMENT_BYTES / 4);
        disk.removeOtherFile();
        until(() -> ballastBytes() == whole);
    }

    @Test
    void writesResumeWhenTheOtherFileIsGone() throws IOException {
        write(0, 10);
        fill();
        assertThat(store.update(Logs.key(10), Update.set(new byte[1], Entry.NEVER)))
                .isEqualTo(Outcome.FULL);

        disk.removeOtherFile();

        until(() -> stats().freeBytes() > 0);
        write(10, 11);
        assertAllIsKept();
    }

    @Test
    void aPurgeWorksOnAFullDisk() throws IOException {
        Logs.set(store, "purged", "secret");
        write(0, 2 * PER_SEGMENT);
        fill();

        store.remove(Logs.key("purged"));
        store.log().purge(Logs.key("purged"));
        until(() -> stats().pendingPurges() == 0);

        assertThat(Logs.contains(directory, "secret")).isFalse();
    }

    @Test
    void aFailureEndsWithItsCauseEvenIfWritesAreHeldByThen() {
        blockTheWriter();
        until(() -> journal().failure() != null);
        journal().holdWrites(true);
        awaitRetries();

        disk.removeOtherFile();

        until(() -> journal().failure() == null && stats().freeBytes() > 0);
    }

    @Test
    void aShortageOfDescriptorsEndsWithItAndCostsNoBallast() throws IOException {
        long whole = ballastBytes();
        disk.hasDescriptors = false;
        journal().holdWrites(true);
        write(0, 2 * PER_SEGMENT, false);
        journal().holdWrites(false);
        until(() -> journal().failure() != null);
        awaitRetries();
        assertThat(ballastBytes()).isEqualTo(whole);

        disk.hasDescriptors = true;

        until(() -> journal().failure() == null);
        write(0, 1);
        assertAllIsKept();
    }

    @Test
    void aFailedSyncRefusesWritesUntilARestartAndTheFreeBytesStayCurrent() {
        disk.syncs = false;
        write(0, 1);
        long ticket = journal().mark().ticket();
        journal().sync(ticket);
        until(() -> journal().failure() != null);
        disk.syncs = true;
        journal().sync(ticket);

        fill();
        disk.removeOtherFile();
        until(() -> stats().freeBytes() > 0);

        assertThat(journal().failure()).contains("a sync has failed");
        assertThat(journal().isSynced(ticket)).isFalse();
        assertThat(store.update(Logs.key(1), Update.set(new byte[1], Entry.NEVER)))
                .isEqualTo(Outcome.FULL);
        assertThatThrownBy(() -> store.remove(Logs.key(0))).isInstanceOf(StorageException.class);
        assertThatThrownBy(this::stop).hasMessageContaining("a sync has failed");
        store = open();
        write(1, 2);
    }

    @Test
    void aStartOnAFullDiskServesReadsAndDeletesEachTime() throws IOException {
        write(0, 2 * PER_SEGMENT);
        for (int start = 0; start < 3; start++) {
            // Not amid a compaction: room that is on its way out of the ballast can be taken.
            settle();
            disk.leave(0);
            stop();
            disk.leave(0);
            store = open();
            delete(start, start + 1);
        }
        assertAllIsKept();
    }

    @Test
    void aStartWithoutBallastGetsItsRoomFromADeadSegment() throws IOException {
        write(0, 3 * PER_SEGMENT);
        delete(0, PER_SEGMENT);
        stop();
        disk.fillWithoutBallast(0);

        store = open();

        delete(PER_SEGMENT, PER_SEGMENT + 1);
        assertAllIsKept();
    }

    @Test
    void aStartThatCannotWriteNamesThePathAndTheCause() throws IOException {
        write(0, 10);
        stop();
        disk.fillWithoutBallast(0);

        assertThatThrownBy(this::open)
                .cause()
                .isInstanceOf(FileSystemException.class)
                .hasMessage(directory + ": No space left on device");

        disk.removeOtherFile();
        store = open();
        assertThat(keysOf(store)).isEqualTo(kept);
    }

    private PatientStore open() {
        return PatientStore.open(disk.options(SEGMENT_BYTES), 4 << 20, clock);
    }

    private void stop() {
        PatientStore stopping = store;
        store = null;
        stopping.close();
    }

    private Journal journal() {
        return store.log().journal();
    }

    private StorageStats stats() {
        return store.log().storageStats();
    }

    private Path oldest() throws IOException {
        return Logs.segments(directory).get(0);
    }

    private long ballastBytes() {
        return directory.resolve("ballast").toFile().length();
    }

    private void fill() {
        disk.leave(0);
        until(() -> stats().freeBytes() == 0);
    }

    /** Leaves the writer with more than fits, and the disk with no ballast. */
    private void blockTheWriter() {
        journal().holdWrites(true);
        int first = 100 * PER_SEGMENT;
        write(first, first + 10, false);
        disk.fillWithoutBallast(0);
        journal().holdWrites(false);
    }

    private void write(int from, int to) {
        write(from, to, true);
    }

    private void write(int from, int to, boolean flushes) {
        for (int number = from; number < to; number++) {
            Logs.set(store, number, VALUE);
            kept.add(String.valueOf(number));
        }
        if (flushes) {
            flush();
        }
    }

    /** As a node does it: each waits while the journal is behind, and counts once it is written. */
    private void delete(int from, int to) {
        for (int number = from; number < to; number++) {
            until(() -> !journal().isBehind());
            assertThat(store.remove(Logs.key(number))).isTrue();
            flush();
            kept.remove(String.valueOf(number));
        }
    }

    private void flush() {
        long ticket = journal().mark().ticket();
        journal().write(ticket);
        until(() -> journal().isWritten(ticket));
    }

    /** The janitor gets several turns in the time of these. */
    private void awaitRetries() {
        int before = disk.refusals.get();
        until(() -> disk.refusals.get() > before + 5);
    }

    /** Returns once neither the log nor the ballast has changed for several of the janitor's turns. */
    private void settle() {
        long[] last = {-1};
        patiently().during(Duration.ofMillis(300)).until(() -> {
            long before = last[0];
            last[0] = ((LogIndex) journal()).appender.buffer.end() + ballastBytes();
            return last[0] == before;
        });
    }

    private Path copy(String name) {
        try {
            disk.copyTo(copies.resolve(name));
            return copies.resolve(name);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Both now and after a restart. */
    private void assertAllIsKept() throws IOException {
        assertThat(keysOf(store)).isEqualTo(kept);
        stop();
        assertThat(Logs.faults(directory)).isEmpty();
        try (PatientStore restarted = PatientStore.open(directory, SEGMENT_BYTES, clock)) {
            assertThat(keysOf(restarted)).isEqualTo(kept);
            assertThat(restarted.log().journal().origin()).isEqualTo(WHOLE);
        }
    }

    private static Set<String> keysOf(PatientStore store) {
        return Stored.all(store, () -> {}).entrySet().stream()
                .filter(entry -> entry.getValue().value().equals(VALUE))
                .map(Map.Entry::getKey)
                .map(key -> new String(key.bytes(), ISO_8859_1))
                .collect(Collectors.toSet());
    }

    private static void until(Callable<Boolean> condition) {
        patiently().until(condition);
    }

    private static ConditionFactory patiently() {
        return await().atMost(Duration.ofSeconds(20))
                .pollInSameThread()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(1));
    }
}
