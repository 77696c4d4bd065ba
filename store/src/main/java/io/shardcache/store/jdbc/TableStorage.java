package io.shardcache.store.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Entries in a table, which it makes if need be. It speaks the SQL that SQLite and PostgreSQL have in common. */
public final class TableStorage implements Storage {
    private static final Pattern NAME = Pattern.compile("([A-Za-z_][A-Za-z0-9_]{0,39}\\.)?[A-Za-z_][A-Za-z0-9_]{0,39}");
    private static final String COLUMNS = "keyspace, cache_key, cache_value, deadline, version, created_at";
    private static final int PAGE_ROWS = 2000;
    private static final long PAGE_BYTES = 1 << 20;
    private static final int FORMAT = 1;
    private static final int CREATE_ATTEMPTS = 3;
    private static final long RETRY_NANOS = MILLISECONDS.toNanos(100);

    private final Database database;
    private final String table;
    private final Scope scope;

    /** Takes the database over, and closes it if that fails. */
    public TableStorage(Database database, String table, Scope scope) throws IOException {
        this.database = database;
        this.table = checkName(table);
        this.scope = scope;
        // Nodes that start together race to make the tables.
        for (int attempt = 1; ; attempt++) {
            try {
                new Schema(database, table).createMissing();
                if (firstTerm("format", FORMAT) > FORMAT) {
                    throw new SQLException("its format is not known to this release");
                }
                return;
            } catch (SQLException e) {
                if (attempt == CREATE_ATTEMPTS) {
                    // Before closing, which frees the room of SQLite's temporary files.
                    String reason = database.describe(e);
                    database.close();
                    // Another database is tried all the same, since PostgreSQL's forks have names of their own.
                    throw new IOException(
                            database.isSqlite() || database.isPostgres()
                                    ? "cannot use the table " + table + ": " + reason
                                    : "a table can be kept only in SQLite or PostgreSQL, and this is "
                                            + database.product() + "; --jdbc-query can read from it",
                            e);
                }
                LockSupport.parkNanos(RETRY_NANOS);
            }
        }
    }

    /** A name cannot be a bound parameter, so it must be plain. */
    public static String checkName(String table) {
        if (!NAME.matcher(table).matches()) {
            throw new IllegalArgumentException(
                    "must be up to 40 letters, digits and underscores, after a schema or not");
        }
        return table;
    }

    @Override
    public Scope scope() {
        return scope;
    }

    @Override
    public boolean claim(String owner) throws SQLException {
        long hash = new StorageKey(0, owner.getBytes(UTF_8)).position();
        try {
            return firstTerm("owner", hash) == hash;
        } catch (SQLException e) {
            throw database.explain(e);
        }
    }

    @Override
    public @Nullable StoredEntry load(StorageKey key) throws SQLException {
        List<StoredEntry> found = select(
                TableStorage::entryOf, COLUMNS, "WHERE scan_position = ? AND digest = ?", key.position(), key.digest());
        return found.isEmpty() ? null : found.get(0);
    }

    @Override
    public boolean write(List<StoredEntry> stored, List<StorageKey> removed, Writer writer) throws SQLException {
        return database.inTransaction(connection -> {
            if (!admits(connection, writer)) {
                return false;
            }
            try (PreparedStatement upsert = Database.prepare(
                            connection,
                            "INSERT INTO " + table + " (scan_position, digest, value_bytes, " + COLUMNS
                                    + ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
                                    + " ON CONFLICT (scan_position, digest) DO UPDATE SET value_bytes = excluded.value_bytes, cache_value = excluded.cache_value,"
                                    + " deadline = excluded.deadline, version = excluded.version, created_at = excluded.created_at");
                    PreparedStatement delete = Database.prepare(
                            connection, "DELETE FROM " + table + " WHERE scan_position = ? AND digest = ?")) {
                for (StoredEntry entry : stored) {
                    StorageKey key = entry.key();
                    Database.bind(
                            upsert,
                            key.position(),
                            key.digest(),
                            entry.value().length,
                            key.keyspace(),
                            key.bytes(),
                            entry.value(),
                            entry.deadline(),
                            entry.version(),
                            entry.createdAt());
                    upsert.addBatch();
                }
                for (StorageKey key : removed) {
                    Database.bind(delete, key.position(), key.digest());
                    delete.addBatch();
                }
                upsert.executeBatch();
                delete.executeBatch();
            }
            return true;
        });
    }

    /** Drivers fetch a whole result at once, so the sizes are looked at first. */
    @Override
    public List<StoredEntry> scan(long fromPosition) throws SQLException {
        for (long from = fromPosition; ; ) {
            long last = -1;
            long bytes = 0;
            for (long[] row : select(
                    row -> new long[] {row.getLong(1), row.getLong(2)},
                    "scan_position, value_bytes + length(cache_key)",
                    "WHERE scan_position >= ? ORDER BY scan_position LIMIT " + PAGE_ROWS,
                    from)) {
                last = bytes < PAGE_BYTES ? row[0] : last;
                bytes += row[1];
            }
            List<StoredEntry> page = last < 0
                    ? List.of()
                    : select(
                            TableStorage::entryOf,
                            COLUMNS,
                            "WHERE scan_position BETWEEN ? AND ? ORDER BY scan_position",
                            from,
                            last);
            if (last < 0 || !page.isEmpty()) {
                return page;
            }
            from = last + 1;
        }
    }

    @Override
    public long count() throws SQLException {
        return select(row -> row.getLong(1), "count(*)", "").get(0);
    }

    @Override
    public List<StorageKey> expired(long nowMillis) throws SQLException {
        return select(
                row -> new StorageKey(row.getInt(1), row.getBytes(2)),
                "keyspace, cache_key",
                "WHERE deadline > 0 AND deadline <= ? LIMIT 256",
                nowMillis);
    }

    @Override
    public void removeExpired(long millis) throws SQLException {
        try (Connection connection = database.connect()) {
            // In steps, so that none times out or holds writers up for long.
            String due = " WHERE deadline > 0 AND deadline <= ?";
            String step =
                    "DELETE FROM " + table + due + " AND (scan_position, digest) IN (SELECT scan_position, digest FROM "
                            + table + due + " LIMIT " + PAGE_ROWS + ")";
            int removed;
            do {
                removed = Database.execute(connection, step, millis, millis);
            } while (removed == PAGE_ROWS);
        }
    }

    @Override
    public void close() {
        database.close();
    }

    /** Returns the term of a row that is written once. Only if the row is missing is anything written or locked. */
    private long firstTerm(String row, long termIfMissing) throws SQLException {
        try (Connection connection = database.connect()) {
            Long term = termOf(connection, row);
            if (term == null) {
                Database.execute(
                        connection,
                        "INSERT INTO " + table + "_terms (shard, term) VALUES (?, ?) ON CONFLICT (shard) DO NOTHING",
                        row,
                        termIfMissing);
                term = termOf(connection, row);
            }
            return requireNonNullElse(term, termIfMissing);
        }
    }

    private @Nullable Long termOf(Connection connection, String row) throws SQLException {
        try (PreparedStatement query =
                        Database.prepare(connection, "SELECT term FROM " + table + "_terms WHERE shard = ?", row);
                ResultSet rows = query.executeQuery()) {
            return rows.next() ? rows.getLong(1) : null;
        }
    }

    /** The shard's row stays locked until the commit, so a successor's first write comes wholly before or after. */
    private boolean admits(Connection connection, Writer writer) throws SQLException {
        if (scope != Scope.SHARED) {
            return true;
        }
        String claim = "INSERT INTO " + table
                + "_terms AS known (shard, term) VALUES (?, ?) ON CONFLICT (shard) DO UPDATE SET term = excluded.term WHERE "
                + (writer.isFirst() ? "TRUE" : "known.term <= excluded.term");
        return Database.execute(connection, claim, writer.shard(), writer.term()) > 0;
    }

    private interface RowReader<T> {
        T read(ResultSet row) throws SQLException;
    }

    private <T> List<T> select(RowReader<T> reader, String columns, String condition, Object... parameters)
            throws SQLException {
        try (Connection connection = database.connect();
                PreparedStatement query = Database.prepare(
                        connection, "SELECT " + columns + " FROM " + table + " " + condition, parameters);
                ResultSet rows = query.executeQuery()) {
            List<T> found = new ArrayList<>();
            while (rows.next()) {
                found.add(reader.read(rows));
            }
            return found;
        }
    }

    private static StoredEntry entryOf(ResultSet row) throws SQLException {
        return new StoredEntry(
                new StorageKey(row.getInt(1), row.getBytes(2)),
                requireNonNullElse(row.getBytes(3), new byte[0]),
                row.getLong(4),
                row.getLong(5),
                row.getLong(6));
    }
}
