package io.shardcache.store.jdbc;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the tables and the index of a {@link TableStorage}, but only those that are missing. Even with IF NOT EXISTS, DDL
 * needs the right to create, and may wait for a lock while the writes of all other nodes queue up behind it.
 */
final class Schema {
    private static final Logger LOG = LoggerFactory.getLogger(Schema.class);

    private static final String IN_SQLITE = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE";

    /** A user who can make the table in the first schema of the search path does not take one from a later schema. */
    private static final String TABLE_IN_POSTGRES = """
            SELECT 1 FROM pg_catalog.pg_class JOIN pg_catalog.pg_namespace AS space ON space.oid = relnamespace
            WHERE pg_class.oid = to_regclass(?)
            AND (? OR nspname = current_schema() OR NOT has_schema_privilege(current_schema(), 'CREATE'))""";

    private static final String INDEX_IN_POSTGRES = """
            SELECT 1 FROM pg_catalog.pg_index JOIN pg_catalog.pg_class ON pg_class.oid = indexrelid
            WHERE indrelid = to_regclass(?) AND relname = lower(? COLLATE "C")""";

    private final Database database;
    private final boolean isSqlite;
    private final String table;
    private final String index;

    Schema(Database database, String table) {
        this.database = database;
        this.table = table;
        isSqlite = database.isSqlite();
        index = table.substring(table.indexOf('.') + 1) + "_deadline";
    }

    /** Fails if another node makes the same table at the same time; the next call then finds it. */
    void createMissing() throws SQLException {
        boolean hasEntries;
        boolean hasTerms;
        boolean hasIndex;
        try (Connection connection = database.connect()) {
            if (isSqlite) {
                Database.execute(connection, "PRAGMA journal_mode = WAL");
            }
            hasEntries = hasTable(connection, table);
            hasTerms = hasTable(connection, table + "_terms");
            hasIndex = hasIndex(connection);
        }
        if (!hasEntries || !hasTerms) {
            // In one transaction, so that no other node sees the table without its index and makes that too.
            database.inTransaction(connection -> {
                if (!hasEntries) {
                    create(connection, table, entryColumns());
                    Database.execute(connection, createIndex(""));
                }
                if (!hasTerms) {
                    create(connection, table + "_terms", "shard TEXT PRIMARY KEY, term BIGINT NOT NULL");
                }
                return true;
            });
        }
        if (hasEntries && !hasIndex) {
            addIndex();
        }
    }

    private String entryColumns() {
        String bytes = isSqlite ? "BLOB" : "BYTEA";
        return "scan_position BIGINT NOT NULL, digest " + bytes
                + " NOT NULL, keyspace INTEGER NOT NULL, deadline BIGINT NOT NULL,"
                + " version BIGINT NOT NULL, created_at BIGINT NOT NULL, value_bytes INTEGER NOT NULL, cache_key "
                + bytes + " NOT NULL, cache_value " + bytes + " NOT NULL, PRIMARY KEY (scan_position, digest)";
    }

    private String createIndex(String options) {
        return "CREATE INDEX " + options + index + " ON " + table + " (deadline) WHERE deadline > 0";
    }

    private static void create(Connection connection, String name, String columns) throws SQLException {
        try {
            Database.execute(connection, "CREATE TABLE " + name + " (" + columns + ")");
        } catch (SQLException e) {
            throw new SQLException(name + " does not exist, and cannot be made: " + e.getMessage(), e);
        }
    }

    /** Other nodes may be using the table, and it works without the index, so this soon gives up. */
    private void addIndex() {
        try {
            database.inTransaction(connection -> {
                if (!isSqlite) {
                    Database.execute(connection, "SET LOCAL lock_timeout = '250ms'");
                    Database.execute(connection, "SET LOCAL statement_timeout = '1s'");
                }
                Database.execute(connection, createIndex("IF NOT EXISTS "));
                return true;
            });
        } catch (SQLException e) {
            LOG.warn(
                    "An index is missing, so expiry is slow, and the node cannot make it ({}). As the table's owner, run: {}",
                    database.describe(e),
                    createIndex(isSqlite ? "" : "CONCURRENTLY "));
        }
    }

    private boolean hasTable(Connection connection, String name) throws SQLException {
        return isSqlite
                ? finds(connection, IN_SQLITE, name)
                : finds(connection, TABLE_IN_POSTGRES, name, name.contains("."));
    }

    private boolean hasIndex(Connection connection) throws SQLException {
        return isSqlite ? finds(connection, IN_SQLITE, index) : finds(connection, INDEX_IN_POSTGRES, table, index);
    }

    private static boolean finds(Connection connection, String sql, Object... parameters) throws SQLException {
        try (PreparedStatement query = Database.prepare(connection, sql, parameters);
                ResultSet rows = query.executeQuery()) {
            return rows.next();
        }
    }
}
