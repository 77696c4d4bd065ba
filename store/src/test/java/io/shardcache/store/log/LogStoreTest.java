package io.shardcache.store.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.ModelRun;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.Outcome;
import io.shardcache.store.PatientStore;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.StoreContract;
import io.shardcache.store.Stored;
import io.shardcache.store.Update;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LogStoreTest extends StoreContract {
    private static final long SEGMENT_BYTES = 64 << 10;

    @TempDir
    Path directory;

    private int opened;

    /** With little memory and short segments, so that loads and compaction run through every test. */
    @Override
    protected Store open(InstantSource time) {
        return PatientStore.open(directory.resolve("log" + opened++), 4 * SEGMENT_BYTES, time);
    }

    private PatientStore reopen() {
        store.close();
        store = PatientStore.open(directory.resolve("log0"), 4 * SEGMENT_BYTES, clock);
        return (PatientStore) store;
    }

    private Store log() {
        return ((PatientStore) store).log();
    }

    @Test
    void holdsMoreThanItsMemoryAndHasItAllAfterARestart() {
        store.setMemoryLimit(2 << 20);
        new ModelRun(store, clock, 5, false).run(10_000);
        IntStream.range(0, 3000)
                .forEach(number -> set(key("large" + number), ("v" + number).repeat(1000), Entry.NEVER));
        Map<Key, Stored> before = Stored.all(store, () -> {});

        assertThat(log().storageStats().liveBytes())
                .isGreaterThan(5 * store.stats().usedBytes());
        assertThat(Stored.all(reopen(), () -> {})).isEqualTo(before);
    }

    @Test
    void compactionBoundsTheLogAndBringsNothingBack() {
        set(key("deleted"), "old", Entry.NEVER);
        set(key("expired"), "old", Entry.NEVER);
        set(key("kept"), "kept", clock.millis() + 1_000_000);
        Stored kept = Stored.read(store, key("kept"));
        for (int round = 0; round < 20; round++) {
            IntStream.range(0, 500).forEach(number -> set(key(number % 10), "v".repeat(1000), Entry.NEVER));
            if (round == 2) {
                store.remove(key("deleted"));
                set(key("expired"), "new", clock.millis() + 10);
                clock.advance(10);
            }
            Logs.awaitUntil(() -> log().storageStats().storedBytes() < 13 * SEGMENT_BYTES);
            reopen();
            assertThat(round < 2
                            || (Stored.read(store, key("deleted")) == null
                                    && Stored.read(store, key("expired")) == null))
                    .isTrue();
        }

        assertThat(Stored.read(store, key("kept"))).isEqualTo(kept);
    }

    @Test
    void manyMissesCauseOneLoadAndALateLoadIsNotCached() {
        set(KEY, "old", Entry.NEVER);
        log().dropCached(KEY);
        List<CompletableFuture<Boolean>> turns = new ArrayList<>();
        // A load can read the file, but cannot finish without this lock.
        synchronized (log().journal()) {
            for (int miss = 0; miss < 1000; miss++) {
                CompletableFuture<Boolean> turn = new CompletableFuture<>();
                catchThrowableOfType(NotLoadedException.class, () -> log().read(KEY, Entry::value))
                        .await(Runnable::run, failure -> turn.complete(failure == null));
                turns.add(turn);
            }
            set(KEY, "new", Entry.NEVER);
        }

        assertThat(turns).allMatch(CompletableFuture::join);
        assertThat(log().storageStats().loads()).isEqualTo(1);
        assertThat(Stored.read(store, KEY).value()).isEqualTo("new");
    }

    @Test
    void aWriteIsCachedOnlyIfItsKeyIsOrItIsHeldBackFromTheDisk() {
        set(KEY, "unread", Entry.NEVER);
        Stored.read(store, KEY);
        assertThat(log().storageStats().loads()).isEqualTo(1);

        set(KEY, "read before", Entry.NEVER);
        log().journal().holdWrites(true);
        set(key("other"), "held", Entry.NEVER);

        assertThat(Stored.read(store, KEY).value()).isEqualTo("read before");
        assertThat(Stored.read(store, key("other")).value()).isEqualTo("held");
        assertThat(log().storageStats().loads()).isEqualTo(1);
        log().journal().holdWrites(false);
    }

    @Test
    void aCachedCopyIsDroppedWhenAskedOrDueAndTheValueStays() {
        set(KEY, "v", Entry.NEVER);
        Stored.read(store, KEY);
        log().cacheUntil(KEY, clock.millis() + 1000);
        List<Runnable> steps = List.of(
                () -> clock.advance(999),
                () -> clock.advance(1),
                () -> {},
                () -> log().dropCached(KEY),
                log()::dropAllCached);

        List<Long> loads = steps.stream()
                .map(step -> {
                    step.run();
                    assertThat(Stored.read(store, KEY).value()).isEqualTo("v");
                    return log().storageStats().loads();
                })
                .toList();

        assertThat(loads).containsExactly(1L, 2L, 2L, 3L, 4L);
    }

    @Test
    void aFullDiskRefusesWritesAndServesReadsAndDeletes() {
        AtomicLong free = new AtomicLong(1 << 30);
        try (PatientStore small = PatientStore.open(
                new LogOptions(directory.resolve("small"), true, SEGMENT_BYTES, free::get), 1 << 20, clock)) {
            Logs.set(small, "kept", "v");
            Logs.set(small, "deleted", "v");
            free.set(SEGMENT_BYTES);
            Logs.awaitUntil(() -> small.log().storageStats().freeBytes() == 0);
            small.log().dropAllCached();

            assertThat(small.update(key("kept"), Update.set(bytes("new"), Entry.NEVER)))
                    .isEqualTo(Outcome.FULL);
            assertThat(Logs.get(small, "kept")).isEqualTo("v");
            assertThat(small.remove(key("deleted"))).isTrue();
            free.set(1 << 30);
            Logs.awaitUntil(() -> small.update(key("kept"), Update.set(bytes("new"), Entry.NEVER)) == Outcome.WRITTEN);
        }
    }

    @Test
    void aDiskThatFailsRefusesChangesUntilItWorksAgainAndLosesNone() throws IOException {
        Path log = directory.resolve("log0");
        set(KEY, "v", Entry.NEVER);
        long next = log().journal().mark().ticket();
        Path obstacle = Files.createDirectory(log.resolve(HexFormat.of().toHexDigits(next) + ".log"));

        set(key("large"), "v".repeat(5 * (int) SEGMENT_BYTES), Entry.NEVER);
        Logs.awaitUntil(() -> store.update(key("other"), Update.set(bytes("v"), Entry.NEVER)) == Outcome.FULL);

        assertThatThrownBy(() -> store.remove(KEY)).isInstanceOf(StorageException.class);
        assertThat(Stored.read(store, KEY).value()).isEqualTo("v");
        Files.delete(obstacle);
        ((PatientStore) store).flush();
        assertThat(Stored.read(reopen(), key("large"))).isNotNull();
    }

    @Test
    void aPurgeZeroesEveryEarlierValueAndLeavesALogThatVerifies() throws IOException {
        for (int version = 0; version < 3; version++) {
            set(KEY, "secret" + version, Entry.NEVER);
            IntStream.range(0, 200).forEach(number -> set(key(opened + "/" + number), "v".repeat(1000), Entry.NEVER));
            opened++;
        }
        set(KEY, "public", Entry.NEVER);

        log().purge(KEY);
        Logs.awaitUntil(() -> log().storageStats().pendingPurges() == 0);

        assertThat(Stored.read(reopen(), KEY).value()).isEqualTo("public");
        assertThat(Logs.contains(directory.resolve("log0"), "secret")).isFalse();
        assertThat(Logs.faults(directory.resolve("log0"))).isEmpty();
        assertThat(store.stats().entries()).isEqualTo(601);
    }

    @Test
    void nothingExpiresAfterARestartUntilTheCopyLeads(@TempDir Path own) throws IOException {
        LogOptions options = LogOptions.of(own, false);
        try (PatientStore first = PatientStore.open(options, 1 << 20, clock)) {
            first.update(KEY, Update.set(new byte[1], clock.millis() + 1000));
        }
        clock.advance(60_000);

        try (LogStore restarted = LogStore.open(options, 1 << 20, clock, new SplittableRandom(0))) {
            restarted.maintain();
            assertThat(restarted.peek(KEY, entry -> {})).isTrue();
            restarted.lead(null);
            assertThat(restarted.peek(KEY, entry -> {})).isFalse();
        }
    }

    @Test
    void aRequestedSyncCoversItsTicketOnceThatIsWritten() {
        Journal journal = log().journal();
        long began = System.nanoTime();
        int rounds = 20;
        for (int round = 0; round < rounds; round++) {
            journal.holdWrites(true);
            set(KEY, "v", Entry.NEVER);
            long ticket = journal.mark().ticket();
            boolean isAskedWhileHeld = round % 2 == 0;
            if (isAskedWhileHeld) {
                journal.sync(ticket);
            }
            assertThat(journal.isSynced(ticket)).isFalse();

            ((PatientStore) store).flush();
            if (!isAskedWhileHeld) {
                journal.sync(ticket);
            }
            Logs.awaitUntil(() -> journal.isSynced(ticket));
        }

        // Left to the sync of each second, half of the rounds alone would take longer.
        assertThat(Duration.ofNanos(System.nanoTime() - began)).isLessThan(Duration.ofSeconds(rounds / 2 - 2));
    }

    @Test
    void heldWritesStayOffTheDiskAndARestartFindsTheStamp() {
        Journal.Origin origin = new Journal.Origin(7, "a", Journal.Trust.WHOLE);
        Journal journal = log().journal();
        long run = journal.found().run();
        journal.setOrigin(origin);
        set(KEY, "v", Entry.NEVER);
        journal.stampWith(new Journal.Found(0, origin, 3, 500));
        store.remove(KEY);
        ((PatientStore) store).flush();
        journal.holdWrites(true);
        journal.stampWith(new Journal.Found(0, origin, 3, 600));
        set(KEY, "never confirmed", Entry.NEVER);

        assertThat(reopen().log().journal().found()).isEqualTo(new Journal.Found(run + 1, origin, 3, 500));
        assertThat(Stored.read(store, KEY)).isNull();
    }
}
