package io.shardcache.store.backed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.Golden;
import io.shardcache.store.Journal;
import io.shardcache.store.Key;
import io.shardcache.store.PatientStore;
import io.shardcache.store.Store;
import io.shardcache.store.Stored;
import io.shardcache.store.TestClock;
import io.shardcache.store.Write;
import io.shardcache.store.jdbc.Database;
import io.shardcache.store.jdbc.TableStorage;
import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A database as a released node fills it. The goldens are the SQL that makes the same one again. */
class ReleasedTablesTest {
    private static final String OWNER = "one:1";
    private static final long SHARD_ID = 0x8102030405060708L;
    private static final Journal.Origin ORIGIN = new Journal.Origin(SHARD_ID, "a", Journal.Trust.WHOLE);
    private static final Key KEY = new Key(200, "key".getBytes(UTF_8));
    private static final Write WRITE =
            new Write("value".getBytes(UTF_8), 1_800_000_060_500L, 0xFFFF_FFF7L, 1_799_999_999_000L);
    private static final Stored STORED = new Stored("value", WRITE.deadline(), WRITE.version(), WRITE.createdAt());

    @TempDir
    Path directory;

    private String url() {
        return "jdbc:sqlite:" + directory.resolve("test.sqlite") + "?synchronous=OFF";
    }

    private TableStorage table(Storage.Scope scope) throws IOException {
        return new TableStorage(new Database(url()), "shardcache", scope);
    }

    private Store open(Storage.Scope scope) throws IOException {
        return BackedStore.open(table(scope), OWNER, 1 << 20, 0, new TestClock());
    }

    private static List<String> released(String name) throws IOException {
        return Files.readAllLines(Path.of("src/test/resources", name)).stream()
                .filter(line -> !line.startsWith("--"))
                .toList();
    }

    private void restore(String name) throws IOException, SQLException {
        try (Connection connection = DriverManager.getConnection(url());
                Statement statement = connection.createStatement()) {
            for (String line : released(name)) {
                statement.execute(line);
            }
        }
    }

    private List<String> contents() throws SQLException {
        List<String> lines = new ArrayList<>();
        try (Connection connection = DriverManager.getConnection(url());
                Statement statement = connection.createStatement()) {
            for (String query : List.of(
                    "SELECT sql || ';' FROM sqlite_master WHERE sql IS NOT NULL ORDER BY name",
                    "SELECT printf('INSERT INTO shardcache VALUES (%d, %s, %d, %d, %d, %d, %d, %s, %s);', scan_position,"
                            + " quote(digest), keyspace, deadline, version, created_at, value_bytes, quote(cache_key),"
                            + " quote(cache_value)) FROM shardcache ORDER BY scan_position",
                    "SELECT printf('INSERT INTO shardcache_terms VALUES (%Q, %d);', shard, term)"
                            + " FROM shardcache_terms ORDER BY shard")) {
                try (ResultSet rows = statement.executeQuery(query)) {
                    while (rows.next()) {
                        lines.add(rows.getString(1));
                    }
                }
            }
        }
        return lines;
    }

    private List<String> writeAsAPrimary(Storage.Scope scope) throws IOException, SQLException {
        // A store writes its term as soon as it leads, so it must know its shard and term before that.
        Store backed = open(scope);
        backed.journal().stampWith(new Journal.Found(0, ORIGIN, 11, 0x500));
        backed.journal().setOrigin(ORIGIN);
        try (PatientStore store = new PatientStore(backed)) {
            store.update(KEY, old -> WRITE);
            store.flush();
        }
        return contents();
    }

    /** A first run's number is random, so an earlier run's state is put there first. */
    private List<String> writeOwnTable() throws IOException, SQLException {
        try (TableStorage table = table(Storage.Scope.OWN)) {
            StoredEntry earlier = new State(OWNER, 41, Journal.Origin.NONE, 0, 0).toRow();
            table.write(List.of(earlier), List.of(), new Storage.Writer("", 0, false));
        }
        return writeAsAPrimary(Storage.Scope.OWN);
    }

    @Test
    void aNodesOwnTableIsWrittenAsReleased() throws Exception {
        assertThat(writeOwnTable()).isEqualTo(released("golden-own.sql"));
    }

    @Test
    void aSharedTableIsWrittenAsReleased() throws Exception {
        assertThat(writeAsAPrimary(Storage.Scope.SHARED)).isEqualTo(released("golden-shared.sql"));
    }

    @Test
    void aReleasedNodesOwnTableOpensWithItsEntryAndItsPlaceInTheShardsHistory() throws Exception {
        restore("golden-own.sql");

        try (PatientStore store = new PatientStore(open(Storage.Scope.OWN))) {
            assertThat(Stored.read(store, KEY)).isEqualTo(STORED);
            assertThat(store.log().journal().found()).isEqualTo(new Journal.Found(43, ORIGIN, 11, 0x500));
        }
    }

    @Test
    void aReleasedSharedTableOpensWithItsEntryAndKeepsOutAnEarlierPrimary() throws Exception {
        restore("golden-shared.sql");

        try (PatientStore store = new PatientStore(open(Storage.Scope.SHARED));
                TableStorage table = table(Storage.Scope.SHARED)) {
            assertThat(Stored.read(store, KEY)).isEqualTo(STORED);
            assertThat(table.write(List.of(), List.of(), new Storage.Writer("8102030405060708", 10, false)))
                    .isFalse();
            assertThat(table.write(List.of(), List.of(), new Storage.Writer("8102030405060708", 11, false)))
                    .isTrue();
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"NONE", "DIVERGED", "BEHIND", "WHOLE"})
    void theStateRowIsWrittenAndReadAsReleased(Journal.Trust trust) throws IOException {
        Journal.Origin origin = new Journal.Origin(SHARD_ID, "a", trust);
        Golden.assertMatches(
                "state." + trust,
                new State(OWNER, 42, origin, 11, 0x500).toRow().value());

        assertThat(State.read(new StoredEntry(Rows.STATE, Golden.bytes("state." + trust), 0, 1, 0)))
                .returns(OWNER, State::owner)
                .returns(42L, State::run)
                .returns(origin, State::origin)
                .returns(11, State::term)
                .returns(0x500L, State::position);
    }
}
