package io.shardcache.store.backed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import io.shardcache.store.Entry;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.NotLoadedException;
import io.shardcache.store.PatientStore;
import io.shardcache.store.StorageException;
import io.shardcache.store.Store;
import io.shardcache.store.StoreContract;
import io.shardcache.store.Stored;
import io.shardcache.store.Update;
import io.shardcache.store.Write;
import io.shardcache.store.jdbc.Database;
import io.shardcache.store.jdbc.QueryStorage;
import io.shardcache.store.jdbc.TableStorage;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The contract, and what a store in front of a table must do besides. Each database's test extends this. */
abstract class BackedStoreContract extends StoreContract {
    private final String table = "t" + UUID.randomUUID().toString().replace("-", "");
    private int opened;

    abstract String url();

    private TableStorage table(String suffix, Storage.Scope scope) {
        try {
            return new TableStorage(new Database(url()), table + suffix, scope);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private PatientStore open(Storage storage, String owner) throws IOException {
        return new PatientStore(BackedStore.open(storage, owner, 256 << 20, 0, clock));
    }

    @Override
    protected Store open(InstantSource time) {
        try {
            return open(table("_" + opened++, Storage.Scope.OWN), "me");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Its maintenance runs in the background. */
    @Override
    protected void settle() {
        BackedStore backed = (BackedStore) ((PatientStore) store).log();
        await().atMost(Duration.ofSeconds(100))
                .pollInterval(Duration.ofMillis(2))
                .pollInSameThread()
                .until(() -> !backed.maintain() && !backed.isTidying());
    }

    @Test
    void aRestartFindsTheEntriesAndTheStampAndNoOtherNodeTakesTheTable() throws IOException {
        Journal.Origin origin = new Journal.Origin(7, "a", Journal.Trust.WHOLE);
        Journal journal = ((PatientStore) store).log().journal();
        journal.setOrigin(origin);
        journal.stampWith(new Journal.Found(0, origin, 3, 500));
        set(key("'; DROP TABLE x; --"), "v", Entry.NEVER);
        Map<Key, Stored> before = Stored.all(store, () -> {});
        store.close();

        assertThatThrownBy(() -> open(table("_0", Storage.Scope.OWN), "other"))
                .hasMessageContaining("belongs to the node me");
        assertThatThrownBy(() -> open(table("_0", Storage.Scope.SHARED), "me"))
                .hasMessageContaining("belongs to the node me");
        store = open(table("_0", Storage.Scope.OWN), "me");

        assertThat(Stored.all(store, () -> {})).isEqualTo(before).hasSize(1);
        assertThat(((PatientStore) store).log().journal().found())
                .isEqualTo(new Journal.Found(journal.found().run() + 1, origin, 3, 500));
    }

    @Test
    void nothingExpiresAfterARestartUntilTheCopyLeads() throws IOException {
        set(KEY, "brief", clock.millis() + 1000);
        store.close();
        clock.advance(60_000);

        BackedStore restarted = BackedStore.open(table("_0", Storage.Scope.OWN), "me", 1 << 20, 0, clock);
        await().until(() -> !restarted.maintain() && !restarted.isTidying());
        assertThat(restarted.stats().expirations()).isZero();

        store = new PatientStore(restarted);
        assertThat(Stored.read(store, KEY)).isNull();
        assertThat(restarted.stats().expirations()).isOne();
    }

    @Test
    void inASharedTableOnlyTheNewestPrimaryWritesAndNobodyClears() throws IOException {
        try (PatientStore old = open(table("_s", Storage.Scope.SHARED), "old");
                PatientStore successor = open(table("_s", Storage.Scope.SHARED), "successor")) {
            old.log().journal().stampWith(new Journal.Found(0, Journal.Origin.NONE, 1, 0));
            old.update(KEY, Update.set(bytes("confirmed"), Entry.NEVER));
            old.flush();
            successor.follow();
            successor.clear();
            successor.place(KEY, new Write(bytes("from the stream"), Entry.NEVER, 9, 1));
            successor.log().discard(KEY);
            successor.log().journal().stampWith(new Journal.Found(0, Journal.Origin.NONE, 2, 0));
            successor.lead(null);
            successor.flush();

            old.update(KEY, Update.set(bytes("too late"), Entry.NEVER));
            long ticket = old.log().journal().mark().ticket();
            await().until(() -> catchThrowableOfType(StorageException.class, () -> old.remove(key("none"))) != null);

            assertThat(old.log().journal().isWritten(ticket)).isFalse();
            assertThat(Stored.read(successor, KEY).value()).isEqualTo("confirmed");
            old.follow();
            old.flush();
            assertThatThrownBy(() -> open(table("_s", Storage.Scope.OWN), "greedy"))
                    .hasMessageContaining("did not write");
        }
    }

    @Test
    void anExpiredCopyInTheCacheDoesNotDeleteWhatAnotherShardHasWritten() throws IOException {
        try (PatientStore source = open(table("_s", Storage.Scope.SHARED), "source");
                PatientStore target = open(table("_s", Storage.Scope.SHARED), "target")) {
            source.update(KEY, Update.set(bytes("brief"), clock.millis() + 1000));
            source.flush();
            target.update(KEY, Update.set(bytes("lasting"), Entry.NEVER));
            target.flush();
            clock.advance(2000);

            Stored.read(source, KEY);
            source.flush();

            target.log().dropAllCached();
            assertThat(Stored.read(target, KEY).value()).isEqualTo("lasting");
        }
    }

    @Test
    void ofTwoNodesThatBothFoundATableEmptyOnlyOneGetsIt() throws SQLException {
        try (TableStorage table = table("_o", Storage.Scope.OWN)) {
            List<Boolean> taken = new ArrayList<>();
            for (String node : List.of("one", "other", "one")) {
                taken.add(table.claim(node));
            }

            assertThat(taken).containsExactly(true, false, true);
        }
    }

    @Test
    void aSharedTableLosesAllThatHasExpiredAndNoMore() throws SQLException {
        try (TableStorage table = table("_s", Storage.Scope.SHARED)) {
            table.write(
                    IntStream.range(0, 4500)
                            .mapToObj(deadline -> new StoredEntry(
                                    new StorageKey(0, bytes("k" + deadline)), new byte[0], deadline, 1, 1))
                            .toList(),
                    List.of(),
                    new Storage.Writer("a", 1, false));

            table.removeExpired(4400);

            assertThat(table.count()).isEqualTo(100);
        }
    }

    @Test
    void aTouchLoadsNothingAndTheShorterOfTwoCacheTimesCounts() throws IOException {
        try (PatientStore brief =
                new PatientStore(BackedStore.open(table("_t", Storage.Scope.OWN), "me", 1 << 20, 1000, clock))) {
            brief.update(KEY, Update.set(bytes("value"), Entry.NEVER));
            brief.log().cacheUntil(KEY, clock.millis() + 60_000);
            brief.flush();
            long loads = brief.log().storageStats().loads();
            clock.advance(1000);

            brief.log().touch(KEY);
            assertThat(brief.log().storageStats().loads()).isEqualTo(loads);
            Stored.read(brief, KEY);
            assertThat(brief.log().storageStats().loads()).isEqualTo(loads + 1);
        }
    }

    @Test
    void aDatabaseThatHangsHoldsFurtherWritesBack() throws IOException, SQLException {
        try (PatientStore shared = open(table("_s", Storage.Scope.SHARED), "me");
                java.sql.Connection blocker = DriverManager.getConnection(url());
                Statement lock = blocker.createStatement()) {
            shared.lead(null);
            shared.flush();
            blocker.setAutoCommit(false);
            lock.execute("UPDATE " + table + "_s_terms SET term = term");
            shared.update(KEY, Update.set(bytes("value"), Entry.NEVER));

            await().until(shared.log().journal()::isBehind);
            blocker.rollback();
            shared.flush();
            assertThat(shared.log().journal().isBehind()).isFalse();
        }
    }

    @Test
    void aChangeIsSyncedOnceItIsCommitted() {
        Journal journal = ((PatientStore) store).log().journal();
        journal.holdWrites(true);
        set(KEY, "v", Entry.NEVER);
        long ticket = journal.mark().ticket();

        journal.sync(ticket);
        assertThat(journal.isSynced(ticket)).isFalse();

        journal.write(ticket);
        await().until(() -> journal.isSynced(ticket));
        assertThat(journal.failure()).isNull();
    }

    @Test
    void aFailureIsToldUntilTheDatabaseTakesTheChange() throws SQLException {
        Journal journal = ((PatientStore) store).log().journal();
        journal.holdWrites(true);
        set(KEY, "v", Entry.NEVER);
        long ticket = journal.mark().ticket();
        try (java.sql.Connection connection = DriverManager.getConnection(url());
                Statement statement = connection.createStatement()) {
            statement.execute("ALTER TABLE " + table + "_0 RENAME TO " + table + "_away");
            journal.write(ticket);
            journal.sync(ticket);
            await().until(() -> journal.failure() != null);
            assertThat(journal.failure()).contains(table);
            assertThat(journal.isSynced(ticket)).isFalse();

            statement.execute("ALTER TABLE " + table + "_away RENAME TO " + table + "_0");
        }

        await().until(() -> journal.failure() == null && journal.isSynced(ticket));
        journal.holdWrites(false);
        set(KEY, "again", Entry.NEVER);
    }

    @Test
    void aLoadThatAWriteOrDeleteOvertakesIsNotCached() {
        Store backed = ((PatientStore) store).log();
        for (boolean deletes : List.of(false, true)) {
            set(KEY, "old", Entry.NEVER);
            ((PatientStore) store).flush();
            backed.dropCached(KEY);
            CompletableFuture<Boolean> loaded = new CompletableFuture<>();
            // The load starts, and cannot finish without this lock.
            synchronized (backed.journal()) {
                catchThrowableOfType(NotLoadedException.class, () -> backed.read(KEY, entry -> {}))
                        .await(Runnable::run, failure -> loaded.complete(true));
                if (deletes) {
                    backed.discard(KEY);
                } else {
                    backed.place(KEY, new Write(bytes("new"), Entry.NEVER, 5, 1));
                }
            }
            loaded.join();
            ((PatientStore) store).flush();

            assertThat(Stored.read(store, KEY)).isEqualTo(deletes ? null : new Stored("new", Entry.NEVER, 5, 1));
        }
    }

    @Test
    void aQueryLoadsByABoundKeyAndTakesNoWrites() throws IOException {
        try (PatientStore query = open(
                new QueryStorage(
                        new Database(url()),
                        "SELECT 'is ' || k FROM (SELECT CAST(? AS TEXT) AS k) AS one WHERE k <> 'none'"),
                "me")) {
            assertThat(Stored.read(query, key("' OR 1=1 --")).value()).isEqualTo("is ' OR 1=1 --");
            assertThat(Stream.of("none", "\u00ff", "a\0").map(name -> Stored.read(query, key(name))))
                    .containsOnlyNulls();
            assertThatThrownBy(() -> query.remove(KEY)).hasMessage("the storage is read-only");
        }
        assertThatThrownBy(() -> new QueryStorage(new Database(url()), "SELECT 1"))
                .hasMessageContaining("exactly one ?");
    }
}
