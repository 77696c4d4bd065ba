package io.shardcache.store.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What a start does to the database. The user of SHC_TEST_POSTGRES must be able to make roles and schemas. */
class SchemaTest {
    private static final String POSTGRES = System.getenv("SHC_TEST_POSTGRES");

    private final String table = "T" + UUID.randomUUID().toString().replace("-", "");

    @TempDir
    Path directory;

    static Stream<String> databases() {
        return POSTGRES == null ? Stream.of("SQLite") : Stream.of("SQLite", "PostgreSQL");
    }

    private String url(String database) {
        return database.equals("SQLite") ? "jdbc:sqlite:" + directory.resolve("test.sqlite") : POSTGRES;
    }

    private static String postgresWith(String option) {
        return POSTGRES + (POSTGRES.contains("?") ? "&" : "?") + option;
    }

    private TableStorage open(String url) throws IOException {
        return new TableStorage(new Database(url), table, Storage.Scope.SHARED);
    }

    /** Runs statements in which @ is the table's name, and returns the last one's first value, if it has any. */
    private String sql(String url, String... statements) throws SQLException {
        try (Connection connection = DriverManager.getConnection(url);
                Statement statement = connection.createStatement()) {
            boolean hasRows = false;
            for (String sql : statements) {
                hasRows = statement.execute(sql.replace("@", table));
            }
            if (!hasRows) {
                return "";
            }
            ResultSet rows = statement.getResultSet();
            return rows.next() ? rows.getString(1) : "";
        }
    }

    private static void assertWorks(TableStorage storage) throws SQLException {
        StorageKey key = new StorageKey(0, new byte[] {1});
        Storage.Writer writer = new Storage.Writer("a", 1, false);
        assertThat(storage.write(List.of(new StoredEntry(key, new byte[] {7}, 5, 1, 1)), List.of(), writer))
                .isTrue();
        assertThat(storage.load(key).value()).containsExactly(7);
        storage.removeExpired(10);
        assertThat(storage.count()).isZero();
    }

    @ParameterizedTest
    @MethodSource("databases")
    void nodesThatStartTogetherAllSucceed(String database) throws Exception {
        int nodes = 8;
        CyclicBarrier together = new CyclicBarrier(nodes);
        Callable<Long> start = () -> {
            Database connected = new Database(url(database));
            together.await(1, TimeUnit.MINUTES);
            try (TableStorage storage = new TableStorage(connected, table, Storage.Scope.SHARED)) {
                return storage.count();
            }
        };
        ExecutorService threads = Executors.newFixedThreadPool(nodes);
        try {
            for (Future<Long> count : threads.invokeAll(Collections.nCopies(nodes, start))) {
                assertThat(count.get()).isZero();
            }
        } finally {
            threads.shutdown();
        }
        assertThat(sql(url(database), "SELECT term FROM @_terms WHERE shard = 'format'"))
                .isEqualTo("1");
    }

    @ParameterizedTest
    @MethodSource("databases")
    void eachPartThatIsMissingIsMade(String database) throws Exception {
        String url = url(database);
        open(url).close();
        // The second round finds that the first has made each of them again.
        for (int round = 0; round < 2; round++) {
            for (String loss :
                    List.of("DROP INDEX @_deadline", "DROP TABLE @_terms", "DROP TABLE @", "DELETE FROM @_terms")) {
                sql(url, loss);
                try (TableStorage storage = open(url)) {
                    assertWorks(storage);
                }
                assertThat(sql(url, "SELECT term FROM @_terms WHERE shard = 'format'"))
                        .isEqualTo("1");
            }
        }
    }

    @Test
    void aStartDoesNotWaitForSqlitesWriter() throws Exception {
        String url = url("SQLite");
        open(url).close();
        try (Connection writer = DriverManager.getConnection(url);
                Statement statement = writer.createStatement()) {
            statement.execute("BEGIN IMMEDIATE");

            try (TableStorage storage = open(url)) {
                assertThat(storage.count()).isZero();
            }
        }
    }

    /** The lock is the one that VACUUM holds, and that CREATE INDEX waits for. */
    @Test
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
    void aStartDoesNotWaitForAVacuumEvenIfTheIndexIsMissing() throws Exception {
        open(POSTGRES).close();
        for (String before : List.of("SELECT 1", "DROP INDEX @_deadline")) {
            sql(POSTGRES, before);
            try (Connection vacuum = DriverManager.getConnection(POSTGRES);
                    Statement statement = vacuum.createStatement()) {
                vacuum.setAutoCommit(false);
                statement.execute("LOCK " + table + ", " + table + "_terms IN SHARE UPDATE EXCLUSIVE MODE");

                try (TableStorage storage = open(POSTGRES)) {
                    assertWorks(storage);
                }
            }
        }
    }

    @Test
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
    void aSecondStartWritesNothing() throws Exception {
        try (TableStorage first = open(POSTGRES)) {
            assertThat(first.claim("me")).isTrue();
        }

        try (TableStorage second = open(postgresWith("options=-c%20default_transaction_read_only=on"))) {
            assertThat(second.claim("me")).isTrue();
            assertThat(second.claim("another")).isFalse();
        }
    }

    @Test
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
    void theFourRightsOnRowsAreEnoughOnceTheTablesExist() throws Exception {
        String owner = postgresWith("currentSchema=" + table);
        String user = owner + "&options=-c%20role=" + table;
        sql(POSTGRES, "CREATE SCHEMA @", "CREATE ROLE \"@\"", "GRANT USAGE ON SCHEMA @ TO \"@\"");
        try {
            assertThatThrownBy(() -> open(user))
                    .hasMessageContainingAll(table + " does not exist, and cannot be made", "permission denied")
                    .message()
                    .hasLineCount(1);
            open(owner).close();
            sql(owner, "GRANT SELECT, INSERT, UPDATE, DELETE ON @, @_terms TO \"@\"");

            for (String before : List.of("SELECT 1", "DELETE FROM @_terms", "DROP INDEX @_deadline")) {
                sql(owner, before);
                try (TableStorage storage = open(user)) {
                    assertThat(storage.claim("me")).isTrue();
                    assertWorks(storage);
                }
            }
        } finally {
            sql(POSTGRES, "DROP SCHEMA @ CASCADE", "DROP ROLE \"@\"");
        }
    }

    @Test
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
    void aTableOfTheSameNameInAnotherSchemaIsNotTakenForOurs() throws Exception {
        sql(POSTGRES, "CREATE SCHEMA @a", "CREATE SCHEMA @b");
        for (int start = 0; start < 2; start++) {
            new TableStorage(new Database(POSTGRES), table + "b." + table, Storage.Scope.SHARED).close();
        }

        open(postgresWith("currentSchema=" + table + "a," + table + "b")).close();

        assertThat(
                        sql(
                                POSTGRES,
                                "SELECT count(*) FROM pg_class WHERE relname IN (lower('@'), lower('@_terms'), lower('@_deadline'))"))
                .isEqualTo("6");
    }
}
