package io.shardcache.store.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import io.shardcache.store.spi.StoredEntry;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Loads values with the operator's query, whose one parameter is the key as text and whose first column is the value. */
public final class QueryStorage implements Storage {
    private final Database database;
    private final String query;

    /** Takes the database over, and closes it if the query is of no use. */
    public QueryStorage(Database database, String query) throws IOException {
        this.database = database;
        this.query = query;
        try (Connection connection = database.connect();
                PreparedStatement statement = Database.prepare(connection, query)) {
            if (statement.getParameterMetaData().getParameterCount() != 1) {
                throw new SQLException("it must have exactly one ?, for the key");
            }
        } catch (SQLException e) {
            database.close();
            throw new IOException("cannot use the query: " + database.describe(e), e);
        }
    }

    @Override
    public Scope scope() {
        return Scope.READ_ONLY;
    }

    /** A key that is not text, no row, and NULL are misses. */
    @Override
    public @Nullable StoredEntry load(StorageKey key) throws SQLException {
        String text = new String(key.bytes(), UTF_8);
        if (key.keyspace() != 0 || text.indexOf(0) >= 0 || !Arrays.equals(text.getBytes(UTF_8), key.bytes())) {
            return null;
        }
        try (Connection connection = database.connect();
                PreparedStatement statement = Database.prepare(connection, query, text)) {
            statement.setMaxRows(1);
            try (ResultSet row = statement.executeQuery()) {
                byte[] value = row.next() ? valueOf(row) : null;
                return value == null ? null : new StoredEntry(key, value, 0, 1, 0);
            }
        }
    }

    /** A binary column's bytes, and the database's text for any other. */
    private byte @Nullable [] valueOf(ResultSet row) throws SQLException {
        // PostgreSQL's driver cannot make an object of every value, such as money above 999. In SQLite only values have
        // types.
        boolean isBinary = database.isPostgres()
                ? row.getMetaData().getColumnType(1) == Types.BINARY
                : row.getObject(1) instanceof byte[];
        if (isBinary) {
            return row.getBytes(1);
        }
        String text = row.getString(1);
        return text == null ? null : text.getBytes(UTF_8);
    }

    @Override
    public boolean write(List<StoredEntry> stored, List<StorageKey> removed, Writer writer) {
        throw new UnsupportedOperationException("a query is read-only");
    }

    @Override
    public List<StoredEntry> scan(long fromPosition) {
        return List.of();
    }

    @Override
    public void close() {
        database.close();
    }
}
